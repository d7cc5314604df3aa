// The regression-difference method (Tewes et al. 2013, section 5).
#pragma once

#include <cstddef>
#include <unordered_map>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/shift/regression.h"
#include "kernels/shift/shifts.h"

namespace lenslag {

struct RegdiffSettings {
  MaternPrior prior;
  double step = 0;  // of the regressions' grid in days
};

// The weighted average variation (equation 3) of the difference curves, averaged over the pairs.
class DifferenceVariation {
 public:
  DifferenceVariation(const Lens& lens, const RegdiffSettings& settings);

  // Infinite if two curves do not overlap.
  double operator()(const Delays& delays);

 private:
  // A regression between successive grid points. Single precision doubles the speed.
  struct Slopes {
    int image = 0;
    std::ptrdiff_t first_node = 0;  // on a grid that all the curves share
    std::vector<float> slope;
    std::vector<float> variance;
  };
  struct Difference {
    CurvePair curves;
    std::unordered_map<std::ptrdiff_t, double> known;  // by lag in grid steps
  };

  double at_lag(Difference& difference, std::ptrdiff_t lag) const;

  double step_;
  std::vector<Slopes> curves_;
  std::vector<Difference> differences_;
};

Delays fit_regdiff(const Lens& lens, const Delays& start, const RegdiffSettings& settings,
                   const DelaySearch& search);

// The amplitude and error scale of the highest likelihood for all the curves together.
MaternPrior choose_matern_prior(const Lens& lens, double scale);

}  // namespace lenslag
