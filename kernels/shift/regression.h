// Gaussian-process regression with a Matern-3/2 covariance, in linear time.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// amplitude^2 (1 + x) exp(-x), where x = sqrt(3) |lag| / scale, about the curve's mean magnitude.
struct MaternPrior {
  double amplitude = 0;    // magnitudes
  double scale = 0;        // days
  double error_scale = 1;  // a factor on the stated errors
};

struct EvenGrid {
  double first = 0;
  double step = 0;
  std::size_t size = 0;
};

struct Regression {
  std::vector<double> mean;
  std::vector<double> variance;
};

Regression regress(const Curve& curve, const MaternPrior& prior, const EvenGrid& grid);

// -2 ln(likelihood) = chi2 + log_determinant + n ln(2 pi).
struct MaternMisfit {
  double chi2 = 0;
  double log_determinant = 0;
};
MaternMisfit matern_misfit(const Curve& curve, const MaternPrior& prior);

}  // namespace lenslag
