#include "engine/methods/drawn_delays.h"

#include <algorithm>

#include "engine/methods/verdict.h"
#include "kernels/sample/draw_modes.h"
#include "kernels/support/statistics.h"

namespace lenslag {

std::vector<double> pair_draws(std::span<const std::vector<double>> behind_first, ImagePair pair) {
  std::vector<double> delays = behind_first[pair.second - 1];
  if (pair.first > 0) {
    std::ranges::transform(delays, behind_first[pair.first - 1], delays.begin(), std::minus{});
  }
  return delays;
}

PairResult judge_draws(const Problem& problem, ImagePair pair, Interval range,
                       std::span<const double> delays) {
  DrawnDensity density = density_from_draws(delays);
  PairResult result;
  result.pair = pair;
  result.delay = estimate_from_draws(delays);
  result.peak =
      density.grid[std::ranges::max_element(density.log_density) - density.log_density.begin()];
  result.modes = std::move(density.modes);
  result.grid = std::move(density.grid);
  result.log_density = std::move(density.log_density);
  judge_pair(problem.lens, range, problem.settings.get<VerdictOptions>(), result);
  return result;
}

std::vector<double> covariance_of_draws(const std::vector<std::vector<double>>& columns) {
  std::vector<double> entries;
  entries.reserve(columns.size() * columns.size());
  for (const std::vector<double>& a : columns) {
    for (const std::vector<double>& b : columns) entries.push_back(covariance(a, b));
  }
  return entries;
}

}  // namespace lenslag
