// The [read] options.
#pragma once

#include "config/option_table.h"
#include "config/options/read_options.h"

namespace lenslag {

void declare_options(OptionTable& table, ReadOptions& options);

}  // namespace lenslag
