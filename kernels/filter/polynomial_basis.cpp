#include "kernels/filter/polynomial_basis.h"

#include <cmath>

namespace lenslag {

// The procedure of Stieltjes.
PolynomialBasis::PolynomialBasis(std::span<const double> times, int order) {
  const auto count = static_cast<double>(times.size());
  const double smallest_norm = 1e-7 * (times.back() - times.front()) + 1e-7;
  std::vector<double> previous(times.size());
  std::vector<double> current(times.size(), 1);
  double norm = 0;
  for (int n = 0; n < order; ++n) {
    double centre = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
      centre += (times[i] - times.front()) * current[i] * current[i] / count;
    }
    centre += times.front();
    double squares = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
      previous[i] = (times[i] - centre) * current[i] - norm * previous[i];
      squares += previous[i] * previous[i];
    }
    terms_.push_back({centre, norm, 0});
    norm = std::sqrt(squares / count);
    if (norm > smallest_norm) terms_.back().inverse_norm = 1 / norm;
    for (double& value : previous) value *= terms_.back().inverse_norm;
    previous.swap(current);
  }
}

std::vector<std::vector<double>> PolynomialBasis::values(std::span<const double> times) const {
  std::vector<std::vector<double>> rows(terms_.size() + 1, std::vector<double>(times.size(), 1));
  for (std::size_t n = 0; n < terms_.size(); ++n) {
    const Term& term = terms_[n];
    for (std::size_t i = 0; i < times.size(); ++i) {
      const double before = n > 0 ? term.previous_norm * rows[n - 1][i] : 0;
      rows[n + 1][i] = ((times[i] - term.centre) * rows[n][i] - before) * term.inverse_norm;
    }
  }
  return rows;
}

std::vector<std::vector<double>> PolynomialBasis::powers(double origin) const {
  std::vector<std::vector<double>> rows(terms_.size() + 1, std::vector<double>(terms_.size() + 1));
  rows[0][0] = 1;
  for (std::size_t n = 0; n < terms_.size(); ++n) {
    const Term& term = terms_[n];
    for (std::size_t k = 0; k <= n + 1; ++k) {
      const double times_t = (origin - term.centre) * rows[n][k] + (k > 0 ? rows[n][k - 1] : 0);
      const double before = n > 0 ? term.previous_norm * rows[n - 1][k] : 0;
      rows[n + 1][k] = (times_t - before) * term.inverse_norm;
    }
  }
  return rows;
}

}  // namespace lenslag
