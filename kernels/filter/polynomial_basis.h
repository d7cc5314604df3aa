// Polynomials that are orthonormal over a curve's own times.
#pragma once

#include <span>
#include <vector>

namespace lenslag {

// Each has a mean square of one over those times, which keeps the normal equations well conditioned
// however the times cluster. An order that too few distinct times leave undefined is zero.
class PolynomialBasis {
 public:
  PolynomialBasis(std::span<const double> times, int order);

  // One row an order, from zero.
  std::vector<std::vector<double>> values(std::span<const double> times) const;
  // One row an order: the coefficients of the powers of (t - origin), lowest first.
  std::vector<std::vector<double>> powers(double origin) const;

 private:
  // p[n + 1] = ((t - centre) p[n] - previous_norm p[n - 1]) * inverse_norm
  struct Term {
    double centre = 0;
    double previous_norm = 0;
    double inverse_norm = 0;
  };

  std::vector<Term> terms_;
};

}  // namespace lenslag
