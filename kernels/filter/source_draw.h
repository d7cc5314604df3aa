// Exact draws of a source process.
#pragma once

#include <span>
#include <vector>

#include "kernels/filter/source_process.h"
#include "kernels/support/random.h"

namespace lenslag {

// The state of the process in the first lane, one row for each of the sorted times.
std::vector<double> draw_states(const SourceProcess& source, std::span<const double> sorted_times,
                                RandomStream& random);

}  // namespace lenslag
