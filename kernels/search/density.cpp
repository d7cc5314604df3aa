#include "kernels/search/density.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// The mass of each interval between grid points, relative to the highest density.
std::vector<double> interval_masses(const DelayDensity& density) {
  const double top = std::ranges::max(density.log_density);
  std::vector<double> masses;
  for (std::size_t i = 1; i < density.grid.size(); ++i) {
    masses.push_back(
        (std::exp(density.log_density[i - 1] - top) + std::exp(density.log_density[i] - top)) *
        (density.grid[i] - density.grid[i - 1]) / 2);
  }
  return masses;
}

}  // namespace

double DelayDensity::at(double delay) const {
  if (delay < grid.front() || delay > grid.back()) return -INFINITY;
  const auto i = static_cast<std::size_t>(std::ranges::lower_bound(grid, delay) - grid.begin());
  if (grid[i] == delay) return log_density[i];
  const double share = (delay - grid[i - 1]) / (grid[i] - grid[i - 1]);
  return (1 - share) * log_density[i - 1] + share * log_density[i];
}

double DelayDensity::log_mass() const {
  const std::vector<double> masses = interval_masses(*this);
  return std::ranges::max(log_density) +
         (masses.empty() ? 0 : std::log(std::accumulate(masses.begin(), masses.end(), 0.0)));
}

double DelayDensity::peak() const {
  return grid[std::ranges::max_element(log_density) - log_density.begin()];
}

DelayDensity DelayDensity::slice(std::size_t begin, std::size_t end) const {
  return {{grid.data() + begin, grid.data() + end},
          {log_density.data() + begin, log_density.data() + end}};
}

void DelayDensity::insert(double delay, double log_value) {
  const auto i = std::ranges::lower_bound(grid, delay) - grid.begin();
  if (grid.begin() + i != grid.end() && grid[i] == delay) {
    log_density[i] = std::max(log_density[i], log_value);
    return;
  }
  grid.insert(grid.begin() + i, delay);
  log_density.insert(log_density.begin() + i, log_value);
}

Estimate DelayDensity::estimate(double trimmed) const {
  Estimate whole = estimate_from_grid(grid, log_density);
  const std::vector<double> masses = interval_masses(*this);
  double spare = trimmed * std::accumulate(masses.begin(), masses.end(), 0.0);
  std::size_t first = 0;
  std::size_t last = grid.size() - 1;
  while (last - first > 2) {
    const bool left = whole.q50 - grid[first] > grid[last] - whole.q50;
    spare -= masses[left ? first : last - 1];
    if (spare < 0) break;
    left ? ++first : --last;
  }
  const DelayDensity core = slice(first, last + 1);
  const Estimate moments = estimate_from_grid(core.grid, core.log_density);
  whole.mean = moments.mean;
  whole.sd = moments.sd;
  return whole;
}

std::vector<double> DelayDensity::draw(std::size_t count, RandomStream& random) const {
  std::vector<double> draws(count, grid.front());
  if (grid.size() == 1) return draws;
  std::vector<double> cumulative = interval_masses(*this);
  std::partial_sum(cumulative.begin(), cumulative.end(), cumulative.begin());
  for (double& delay : draws) {
    const auto i = std::ranges::lower_bound(cumulative, random.uniform() * cumulative.back()) -
                   cumulative.begin();
    const double rise = std::clamp(log_density[i + 1] - log_density[i], -50.0, 50.0);
    const double u = random.uniform();
    delay = std::lerp(grid[i], grid[i + 1],
                      std::abs(rise) < 1e-6 ? u : std::log1p(u * std::expm1(rise)) / rise);
  }
  return draws;
}

DelayDensity density_of_draws(std::span<const double> draws) {
  constexpr int kIntervals = 120;
  const double width = std::max(0.3 * standard_deviation(draws), 1e-6);
  const auto [lowest, highest] = std::ranges::minmax(draws);
  DelayDensity density;
  std::vector<double> kernels(draws.size());
  for (int i = 0; i <= kIntervals; ++i) {
    const double delay = std::lerp(lowest - 3 * width, highest + 3 * width, 1.0 * i / kIntervals);
    std::ranges::transform(draws, kernels.begin(),
                           [&](double draw) { return -std::pow((draw - delay) / width, 2) / 2; });
    density.insert(delay, log_sum_exp(kernels));
  }
  return density;
}

}  // namespace lenslag
