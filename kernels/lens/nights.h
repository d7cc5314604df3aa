// One point for the visits of a night.
#pragma once

#include "kernels/lens/lens.h"

namespace lenslag {

// A night is a run of exposures in one band and telescope that spans at most `days`, with a longer
// pause on either side; so unbroken monitoring stays as it is. Each image gets its weighted mean
// there, and all of them the same time, so that they still share a frame.
Lens combine_nights(const Lens& lens, double days);

}  // namespace lenslag
