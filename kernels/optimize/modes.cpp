#include "kernels/optimize/modes.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// A Kalman likelihood has a kink wherever two shifted times cross; those ripples are not modes.
constexpr double kValleyDepth = 2.5;
constexpr double kNegligibleWeight = 1e-6;

// A grid point stands for the cell that reaches halfway to its neighbours.
double cell_edge(std::span<const double> grid, std::size_t edge) {
  if (grid.size() == 1) return grid[0];
  if (edge == 0) return grid[0] - (grid[1] - grid[0]) / 2;
  if (edge == grid.size()) return grid[edge - 1] + (grid[edge - 1] - grid[edge - 2]) / 2;
  return (grid[edge - 1] + grid[edge]) / 2;
}

std::vector<double> cell_masses(std::span<const double> grid, std::span<const double> log_density) {
  if (grid.size() == 1) return {1.0};
  const double highest = *std::ranges::max_element(log_density);
  std::vector<double> masses(grid.size());
  for (std::size_t i = 0; i < grid.size(); ++i) {
    masses[i] = std::exp(log_density[i] - highest) * (cell_edge(grid, i + 1) - cell_edge(grid, i));
  }
  const double total = std::accumulate(masses.begin(), masses.end(), 0.0);
  for (double& mass : masses) mass /= total;
  return masses;
}

DelayMode weighted_moments(std::span<const double> grid, std::span<const double> masses) {
  DelayMode mode;
  mode.weight = std::accumulate(masses.begin(), masses.end(), 0.0);
  mode.mean = std::inner_product(grid.begin(), grid.end(), masses.begin(), 0.0) / mode.weight;
  double squares = 0;
  for (std::size_t i = 0; i < grid.size(); ++i) {
    squares += masses[i] * (grid[i] - mode.mean) * (grid[i] - mode.mean);
  }
  mode.sd = std::sqrt(squares / mode.weight);
  return mode;
}

}  // namespace

Estimate estimate_from_draws(std::span<const double> draws) {
  return {mean(draws),           standard_deviation(draws), quantile(draws, 0.025),
          quantile(draws, 0.16), quantile(draws, 0.5),      quantile(draws, 0.84),
          quantile(draws, 0.975)};
}

Estimate normal_estimate(double mean, double sd) {
  constexpr double kZ84 = 0.994457883209753;
  constexpr double kZ975 = 1.959963984540054;
  return {mean, sd, mean - kZ975 * sd, mean - kZ84 * sd, mean, mean + kZ84 * sd, mean + kZ975 * sd};
}

Estimate estimate_from_grid(std::span<const double> grid, std::span<const double> log_density) {
  const std::vector<double> masses = cell_masses(grid, log_density);
  const auto grid_quantile = [&](double probability) {
    std::size_t i = 0;
    for (; i + 1 < grid.size() && masses[i] < probability; ++i) probability -= masses[i];
    return std::lerp(cell_edge(grid, i), cell_edge(grid, i + 1), probability / masses[i]);
  };
  const DelayMode whole = weighted_moments(grid, masses);
  return {whole.mean,          whole.sd,           grid_quantile(0.025),
          grid_quantile(0.16), grid_quantile(0.5), grid_quantile(0.84),
          grid_quantile(0.975)};
}

std::vector<Basin> find_basins(std::span<const double> log_density) {
  std::vector<Basin> basins;
  std::size_t begin = 0;
  std::size_t peak = 0;
  std::size_t valley = 0;  // the lowest point since the peak
  for (std::size_t i = 1; i < log_density.size(); ++i) {
    if (log_density[i] < log_density[valley]) valley = i;
    if (std::min(log_density[peak], log_density[i]) - log_density[valley] >= kValleyDepth) {
      basins.push_back({begin, peak, valley});
      begin = valley;
      peak = valley = i;
    } else if (log_density[i] > log_density[peak]) {
      peak = valley = i;
    }
  }
  basins.push_back({begin, peak, log_density.size()});
  return basins;
}

std::vector<DelayMode> find_modes(std::span<const double> grid,
                                  std::span<const double> log_density) {
  const std::vector<double> masses = cell_masses(grid, log_density);
  std::vector<DelayMode> modes;
  for (const auto [begin, peak, end] : find_basins(log_density)) {
    DelayMode mode = weighted_moments(grid.subspan(begin, end - begin),
                                      std::span(masses).subspan(begin, end - begin));
    mode.delay = grid[peak];
    mode.log_density = log_density[peak];
    if (mode.weight >= kNegligibleWeight) modes.push_back(mode);
  }
  std::stable_sort(modes.begin(), modes.end(),
                   [](const DelayMode& a, const DelayMode& b) { return a.weight > b.weight; });
  return modes;
}

}  // namespace lenslag
