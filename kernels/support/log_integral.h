// Integrals of densities that are held as logs.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace lenslag {

// The log of the integral of exp(log_density), by the trapezoid rule.
inline double log_integral(const std::vector<double>& grid,
                           const std::vector<double>& log_density) {
  const double highest = *std::ranges::max_element(log_density);
  double sum = 0;
  for (std::size_t i = 0; i < grid.size(); ++i) {
    const double span = grid[std::min(i + 1, grid.size() - 1)] - grid[i > 0 ? i - 1 : 0];
    sum += std::exp(log_density[i] - highest) * span / 2;
  }
  return highest + std::log(sum);
}

}  // namespace lenslag
