// The priors of Tak et al. (2017) on the mean and the polynomial, in a LensModel's basis.
#pragma once

#include <span>
#include <vector>

#include "kernels/filter/model_options.h"
#include "kernels/sample/sampler_options.h"

namespace lenslag {

// The paper's beta are the coefficients of powers of t - delay, and are independent normals. Here t
// counts from the first observation, so that no result depends on the zero of the calendar.
class PolynomialPrior {
 public:
  PolynomialPrior(const Lens& magnitudes, const ModelOptions& model, const PriorOptions& options);

  // The mean's range, less the magnitude that the model centres on.
  Interval mean_range() const { return mean_range_; }
  // Without the constant, which does not depend on the delay.
  double log_density(std::span<const double> coefficients, double delay);
  // Adds to the lower triangle of a precision matrix, and to its product with the mean.
  void add_to(std::span<double> precision, std::span<double> pull, double delay) const;

 private:
  double variance_;
  Interval mean_range_;
  double offset_ = 0;                        // beta0 when all coefficients are zero
  std::vector<std::vector<double>> powers_;  // by coefficient, its beta at zero delay
  std::vector<double> beta_;
};

}  // namespace lenslag
