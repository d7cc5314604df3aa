// What a pass of a Kalman filter yields, and the likelihood that follows from it.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/filter/source_process.h"

namespace lenslag {

// Where entry (i, j) of a symmetric matrix lies in its packed lower triangle.
constexpr std::size_t packed(std::size_t i, std::size_t j) {
  return i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
}

// With K the covariance of the points and Z the table's series: log det K, and Z' K^-1 Z packed.
struct FilterSums {
  LaneValues log_determinant{};
  std::vector<LaneValues> gram;
};

// -2 log-likelihood without its constant, with the linear coefficients maximised over, or
// integrated out under normal priors if `prior_sds` is given. It overwrites the sums.
LaneValues eliminate_linear(FilterSums& sums, std::size_t columns,
                            std::span<const double> prior_sds);

// Writes the coefficients' maximum or posterior mean in one lane, after eliminate_linear. Standard
// normal numbers in `coefficients` on entry turn it into a posterior draw; zeros leave it as it is.
void solve_linear(const FilterSums& eliminated, std::size_t lane, std::span<double> coefficients);

}  // namespace lenslag
