// The [model] options.
#pragma once

#include "config/option_table.h"
#include "kernels/filter/model_options.h"

namespace lenslag {

void declare_options(OptionTable& table, ModelOptions& options);

// "P,Q". Throws UsageError.
CarmaOrder parse_carma_order(std::string_view text);

}  // namespace lenslag
