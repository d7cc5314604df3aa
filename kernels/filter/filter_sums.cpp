#include "kernels/filter/filter_sums.h"

#include <cmath>
#include <utility>

namespace lenslag {
namespace {

// A column that the earlier ones explain to this relative accuracy is left out of a maximum.
constexpr double kDependentColumn = 1e-11;

}  // namespace

// An LDL' factorisation by rows. The diagonal keeps 1 / D, and the data's row comes last, so that
// its pivot is the residual sum of squares.
LaneValues eliminate_linear(FilterSums& sums, std::size_t columns,
                            std::span<const double> prior_sds) {
  LaneValues deviance = sums.log_determinant;
  LaneValues volume;
  volume.fill(1);
  for (std::size_t i = 0; i <= columns; ++i) {
    LaneValues* row = &sums.gram[packed(i, 0)];
    for (std::size_t j = 0; j < i; ++j) {
      const LaneValues* earlier = &sums.gram[packed(j, 0)];
      LaneValues entry = row[j];
      for (std::size_t k = 0; k < j; ++k) {
        for (std::size_t l = 0; l < kLanes; ++l) entry[l] -= row[k][l] * earlier[k][l];
      }
      row[j] = entry;
    }
    LaneValues pivot = row[i];
    for (std::size_t j = 0; j < i; ++j) {
      const LaneValues inverse = sums.gram[packed(j, j)];
      for (std::size_t l = 0; l < kLanes; ++l) {
        pivot[l] -= row[j][l] * row[j][l] * inverse[l];
        row[j][l] *= inverse[l];
      }
    }
    for (std::size_t l = 0; l < kLanes; ++l) {
      if (i == columns) {
        deviance[l] += pivot[l] + (prior_sds.empty() ? 0 : std::log(volume[l]));
      } else if (prior_sds.empty()) {
        row[i][l] = pivot[l] > kDependentColumn * row[i][l] ? 1 / pivot[l] : 0;
      } else {
        const double variance = prior_sds[i] * prior_sds[i];
        const double shrinkage = 1 + std::fmax(pivot[l], 0) * variance;
        row[i][l] = variance / shrinkage;
        volume[l] *= shrinkage;
        if (volume[l] > 1e150) deviance[l] += std::log(std::exchange(volume[l], 1));
      }
    }
  }
  return deviance;
}

void solve_linear(const FilterSums& eliminated, std::size_t lane, std::span<double> coefficients) {
  const std::size_t columns = coefficients.size();
  const auto entry = [&](std::size_t i, std::size_t j) {
    return eliminated.gram[packed(i, j)][lane];
  };
  for (std::size_t i = columns; i-- > 0;) {
    coefficients[i] = coefficients[i] * std::sqrt(entry(i, i)) + entry(columns, i);
    for (std::size_t j = i + 1; j < columns; ++j) coefficients[i] -= entry(j, i) * coefficients[j];
  }
}

}  // namespace lenslag
