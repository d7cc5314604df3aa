// The result of `hubble` as tables and as a figure.
#pragma once

#include <string>

#include "io/table/table.h"
#include "kernels/cosmology/hubble.h"

namespace lenslag {

// One row.
Table hubble_headline(const HubbleResult& result);
Table hubble_lens_table(const HubbleResult& result);

// SVG: each lens's H0 with its 68% interval, over the sample's.
std::string hubble_plot(const HubbleResult& result);

}  // namespace lenslag
