// The [hubble] options: from delays to the Hubble constant.
#pragma once

#include "config/option_table.h"
#include "kernels/cosmology/hubble.h"

namespace lenslag {

void declare_options(OptionTable& table, HubbleOptions& options);

}  // namespace lenslag
