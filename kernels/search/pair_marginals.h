// Each pair's delay, from the joint draws near the best mode and the searches' densities beyond it.
#pragma once

#include <vector>

#include "kernels/search/fit_checks.h"
#include "kernels/search/joint_chains.h"

namespace lenslag {

struct PairMarginal {
  ImagePair pair;  // within the group
  DelayDensity density;
  Estimate delay;
  double log_bayes_factor = 0;  // the least of the splits that separate the pair
};

struct Marginals {
  std::vector<PairMarginal> pairs;  // in the order of image_pairs; their means close every triangle
  std::vector<double> covariance;   // of their delays, by rows
};

// A few thousand draws cannot weigh a rival of a tenth of a per cent, which the searches can. A
// failed check spreads the draws of its image about the best mode.
Marginals pair_marginals(const LensSearch& search, JointDraws& draws, const FitChecks& checks,
                         double trimmed);

}  // namespace lenslag
