// Fits the random parts of the generative model (Tewes et al. 2013, section 7.2).
#pragma once

#include "kernels/shift/mock_model.h"

namespace lenslag {

struct NoiseTuning {
  NoiseWindow window;
  int mocks = 8;      // in each round
  double reach = 40;  // of their fits
  bool fast_source = true;
};

// Finds the noise with which the mocks' residuals have each curve's observed scatter and runs
// statistic, and the fast source with which they have the observed covariance between images.
// `fit` is of the lens, with these settings.
MockModel tune_mock_model(const Lens& lens, SplineFit fit, const SplineSettings& settings,
                          const NoiseTuning& tuning, const RandomStream& random);

}  // namespace lenslag
