// The [sampler] and [prior] options of the methods gibbs and collapsed.
#pragma once

#include "config/option_table.h"
#include "kernels/sample/sampler_options.h"

namespace lenslag {

void declare_options(OptionTable& table, SamplerOptions& options);
void declare_options(OptionTable& table, PriorOptions& options);

}  // namespace lenslag
