#include "io/report/thinning.h"

#include <algorithm>
#include <cmath>

namespace lenslag {
namespace {

constexpr double kOutlineColumns = 400;
constexpr double kPeakDepth = 12;  // in ln density: what lies deeper is invisible on a linear axis
constexpr std::size_t kMostPeakPoints = 600;

}  // namespace

std::vector<std::size_t> outline_indices(std::span<const double> grid,
                                         std::span<const double> log_density) {
  if (grid.size() < 2) return {};
  const auto height = [&](std::size_t i) {
    return std::isfinite(log_density[i]) ? log_density[i] : -HUGE_VAL;
  };
  const double column_width = (grid.back() - grid.front()) / kOutlineColumns;
  std::vector<std::size_t> kept{0, grid.size() - 1};
  double highest = -HUGE_VAL;
  for (std::size_t start = 0, end = 0; start < grid.size(); start = end) {
    std::size_t low = start;
    std::size_t high = start;
    for (end = start + 1; end < grid.size() && grid[end] - grid[start] < column_width; ++end) {
      if (height(end) < height(low)) low = end;
      if (height(end) > height(high)) high = end;
    }
    kept.insert(kept.end(), {low, high});
    highest = std::max(highest, height(high));
  }

  std::vector<std::size_t> peaks;
  for (std::size_t i = 0; i < grid.size(); ++i) {
    const double around =
        std::max({height(i), height(i > 0 ? i - 1 : i), height(std::min(i + 1, grid.size() - 1))});
    if (around > highest - kPeakDepth) peaks.push_back(i);
  }
  const std::size_t stride = peaks.size() / kMostPeakPoints + 1;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    // Steep stretches are kept whole: a narrow peak may stand beside a wide plateau.
    const bool steep = i > 0 && std::abs(std::exp(height(peaks[i]) - highest) -
                                         std::exp(height(peaks[i - 1]) - highest)) > 0.02;
    if (steep) kept.push_back(peaks[i - 1]);
    if (steep || i % stride == 0) kept.push_back(peaks[i]);
  }
  std::ranges::sort(kept);
  kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
  return kept;
}

}  // namespace lenslag
