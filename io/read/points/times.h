// What the reading of times and their checks share.
#pragma once

#include <span>
#include <string>

#include "io/read/points/raw_lens.h"

namespace lenslag::reading {

// From 0, if the times fall evenly through the period, to 1 if all are at one phase of it.
double phase_agreement(std::span<const double> times, double period);

// The option that states the unit of this column.
std::string state_unit(const TimeAxis& axis, std::string_view unit);

}  // namespace lenslag::reading
