// The generative model of Tewes et al. (2013, sections 7.1 and 7.2): mocks of one lens, with its
// fitted splines, its sampling and noise like its residuals.
#pragma once

#include <optional>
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

// Variability of the source that is too fast for its spline: a random walk without the long
// periods. Left out, it would count as noise of each image, and the errors would be too large.
struct FastSource {
  double amplitude = 0;       // magnitudes
  double longest_period = 0;  // days
};

struct MockModel {
  SplineFit fit;
  std::vector<CurveNoise> noise;  // by curve
  FastSource fast_source;
};

// The lens and the model must outlive it.
class MockMaker {
 public:
  MockMaker(const Lens& lens, const MockModel& model, const NoiseWindow& window);

  // The lens with new magnitudes, in which the source has these delays.
  Lens draw(const Delays& delays, RandomStream& random) const;

 private:
  void add_fast_source(const Delays& delays, RandomStream& random, Lens& mock) const;

  const Lens& lens_;
  const MockModel& model_;
  std::vector<PowerLawNoise> noise_;         // by curve
  std::vector<std::vector<double>> scales_;  // by curve and point
  std::optional<PowerLawNoise> fast_source_;
};

}  // namespace lenslag
