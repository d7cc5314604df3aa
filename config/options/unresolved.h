// The [unresolved] options: the delay within a blend.
#pragma once

#include "config/option_table.h"
#include "kernels/blend/unresolved.h"

namespace lenslag {

void declare_options(OptionTable& table, UnresolvedOptions& options);

}  // namespace lenslag
