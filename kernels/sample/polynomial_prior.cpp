#include "kernels/sample/polynomial_prior.h"

#include <algorithm>
#include <numeric>

#include "kernels/filter/linear_model.h"
#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

// From powers of t to powers of t - delay.
void shift_powers(std::span<double> beta, double delay) {
  for (std::size_t lowest = 0; lowest + 1 < beta.size(); ++lowest) {
    for (std::size_t k = beta.size() - 1; k-- > lowest;) beta[k] += delay * beta[k + 1];
  }
}

}  // namespace

PolynomialPrior::PolynomialPrior(const Lens& magnitudes, const ModelOptions& model,
                                 const PriorOptions& options)
    : variance_(options.polynomial_variance) {
  Lens from_zero = magnitudes;
  const double origin = campaign(magnitudes).low;
  for (Curve& curve : from_zero.curves) {
    for (double& time : curve.time) time -= origin;
  }
  LinearModel linear(from_zero);
  linear.add_trends(from_zero, model);
  const std::vector<double> no_delays(2);
  const std::vector<double> centres = linear.raw(std::vector<double>(linear.size()), no_delays);
  mean_range_ = {options.mean_range.low - centres[0], options.mean_range.high - centres[0]};
  offset_ = centres[1];
  for (std::size_t k = 1; k < linear.size(); ++k) {
    std::vector<double> unit(linear.size());
    unit[k] = 1;
    const std::vector<double> raw = linear.raw(unit, no_delays);
    powers_.emplace_back(raw.begin() + 1, raw.end())[0] -= offset_;
  }
}

double PolynomialPrior::log_density(std::span<const double> coefficients, double delay) {
  beta_.assign(powers_.size(), 0);
  beta_[0] = offset_;
  for (std::size_t k = 0; k < powers_.size(); ++k) {
    for (std::size_t n = 0; n <= k; ++n) beta_[n] += coefficients[k] * powers_[k][n];
  }
  shift_powers(beta_, delay);
  return -std::inner_product(beta_.begin(), beta_.end(), beta_.begin(), 0.0) / (2 * variance_);
}

void PolynomialPrior::add_to(std::span<double> precision, std::span<double> pull,
                             double delay) const {
  std::vector<std::vector<double>> columns = powers_;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    shift_powers(columns[i], delay);
    pull[i] -= columns[i][0] * offset_ / variance_;
    for (std::size_t j = 0; j <= i; ++j) {
      precision[i * columns.size() + j] +=
          std::inner_product(columns[i].begin(), columns[i].end(), columns[j].begin(), 0.0) /
          variance_;
    }
  }
}

}  // namespace lenslag
