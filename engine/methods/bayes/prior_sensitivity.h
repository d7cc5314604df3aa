// The posterior under other priors (Tak et al. 2017, appendix E).
#pragma once

#include "engine/method.h"

namespace lenslag {

// Samples one pair again under each of the paper's trial priors, and stores draws of the delay,
// sigma and tau. It stores nothing unless the source is a DRW in one band.
void store_prior_sensitivity(const Problem& problem, ImagePair pair, Record& arrays);

}  // namespace lenslag
