#include "kernels/search/density.h"

#include <algorithm>
#include <cmath>
#include <map>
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

DelayDensity DelayDensity::within(Interval delays) const {
  const Interval kept{std::max(delays.low, grid.front()), std::min(delays.high, grid.back())};
  if (kept.low > kept.high) return {};
  DelayDensity part = slice(std::ranges::lower_bound(grid, kept.low) - grid.begin(),
                            std::ranges::upper_bound(grid, kept.high) - grid.begin());
  for (const double end : {kept.low, kept.high}) part.insert(end, at(end));
  return part;
}

double DelayDensity::peak_sd(Interval delays) const {
  const DelayDensity part = within(delays);
  const Estimate quantiles = estimate_from_grid(part.grid, part.log_density);
  return (quantiles.q84 - quantiles.q16) / 2;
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

DelayDensity smoothed_histogram(std::span<const double> draws) {
  constexpr double kKernelSds = 0.3;  // of the draws' core
  constexpr double kBinsPerKernel = 2;
  constexpr long kKernelBins = 8;
  constexpr double kEmptyBin = 1e-9;  // of a draw
  const double centre = median(draws);
  const double core =
      std::min(standard_deviation(draws), (quantile(draws, 0.75) - quantile(draws, 0.25)) / 1.2);
  const double bin = std::max(kKernelSds * core / kBinsPerKernel, 1e-7);
  // The kernel adds variance, which pulling the draws together takes away again.
  const double shrinkage =
      std::sqrt(1 - std::pow(kKernelSds * core / std::max(standard_deviation(draws), bin), 2));
  std::map<long, double> counts;
  for (const double draw : draws) ++counts[std::lround((draw - centre) * shrinkage / bin)];
  std::map<long, double> smoothed;
  for (const auto& [place, count] : counts) {
    for (long offset = -kKernelBins - 1; offset <= kKernelBins + 1; ++offset) {
      const double distance = static_cast<double>(offset) / kBinsPerKernel;
      smoothed[place + offset] +=
          std::abs(offset) > kKernelBins ? 0 : count * std::exp(-distance * distance / 2);
    }
  }
  DelayDensity density;
  for (const auto& [place, count] : smoothed) {
    density.grid.push_back(centre + static_cast<double>(place) * bin);
    density.log_density.push_back(std::log(count + kEmptyBin));
  }
  return density;
}

DelayDensity sum_of_densities(std::span<const DelayDensity> densities) {
  DelayDensity sum;
  for (const DelayDensity& part : densities)
    sum.grid.insert(sum.grid.end(), part.grid.begin(), part.grid.end());
  std::ranges::sort(sum.grid);
  sum.grid.erase(std::unique(sum.grid.begin(), sum.grid.end()), sum.grid.end());
  std::vector<double> values(densities.size());
  for (const double delay : sum.grid) {
    std::ranges::transform(densities, values.begin(),
                           [&](const DelayDensity& part) { return part.at(delay); });
    sum.log_density.push_back(log_sum_exp(values));
  }
  return sum;
}

}  // namespace lenslag
