#include "engine/methods/drawn_delays.h"

#include <algorithm>

#include "engine/methods/verdict.h"
#include "kernels/sample/draw_modes.h"
#include "kernels/support/statistics.h"

namespace lenslag {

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
  std::vector<double> covariance;
  for (const std::vector<double>& a : columns) {
    for (const std::vector<double>& b : columns) {
      const double a_mean = mean(a);
      const double b_mean = mean(b);
      double sum = 0;
      for (std::size_t i = 0; i < a.size(); ++i) sum += (a[i] - a_mean) * (b[i] - b_mean);
      covariance.push_back(sum / static_cast<double>(a.size() - 1));
    }
  }
  return covariance;
}

}  // namespace lenslag
