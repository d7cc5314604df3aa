// The generative model of Tewes et al. (2013, sections 7.1 and 7.2): mocks of one lens, with its
// fitted splines, its sampling and noise like its residuals.
#pragma once

#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/shift/power_law.h"
#include "kernels/shift/spline_fit.h"
#include "kernels/support/random.h"

namespace lenslag {

// Of one curve's residuals from a spline fit.
struct ResidualStatistics {
  double sd = 0;
  double runs = 0;  // see runs_statistic
};

struct CurveNoise {
  double amplitude = 0;  // magnitudes, before the local rescaling
  double slope = 0;
  ResidualStatistics observed;
  ResidualStatistics mocked;  // the mean over the mocks of the last round of tuning
};

struct MockModel {
  SplineFit fit;
  std::vector<CurveNoise> noise;  // by curve
};

// The lens and the model must outlive it.
class MockMaker {
 public:
  MockMaker(const Lens& lens, const MockModel& model, const NoiseWindow& window);

  // The lens with new magnitudes, in which the source has these delays.
  Lens draw(const Delays& delays, RandomStream& random) const;

 private:
  const Lens& lens_;
  const MockModel& model_;
  std::vector<PowerLawNoise> noise_;         // by curve
  std::vector<std::vector<double>> scales_;  // by curve and point
};

struct NoiseTuning {
  NoiseWindow window;
  int mocks = 8;      // in each round
  double reach = 40;  // of their fits
};

// Finds the noise with which the mocks' residuals have the observed scatter and runs statistic.
// `fit` is of the lens, with these settings.
MockModel tune_mock_model(const Lens& lens, SplineFit fit, const SplineSettings& settings,
                          const NoiseTuning& tuning, const RandomStream& random);

}  // namespace lenslag
