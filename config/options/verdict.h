// The [verdict] options: when a delay counts as a measurement.
#pragma once

#include "config/option_table.h"
#include "kernels/result/verdict.h"

namespace lenslag {

void declare_options(OptionTable& table, VerdictOptions& options);

}  // namespace lenslag
