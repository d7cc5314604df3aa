// The [model] options.
#pragma once

#include "config/option_table.h"
#include "kernels/filter/model_options.h"

namespace lenslag {

void declare_options(OptionTable& table, ModelOptions& options);

}  // namespace lenslag
