#include "io/report/thinning.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "kernels/support/statistics.h"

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

std::vector<double> pair_draws(const ModelResult& model, ImagePair pair) {
  if (!model.arrays.has("chains/draws")) return {};
  // The first delays among the parameters are those of the later images behind the model's first.
  const std::vector<std::string>& names = model.arrays.text("chains/parameters");
  std::map<int, std::size_t> column_of_image;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i].starts_with("delay") && column_of_image.size() + 1 < model.images.size()) {
      column_of_image.emplace(model.images[column_of_image.size() + 1], i);
    }
  }
  const auto held = [&](int image) {
    return column_of_image.contains(image) || image == model.images.at(0);
  };
  if (!held(pair.first) || !held(pair.second)) return {};

  const std::vector<double>& values = model.arrays.values("chains/draws");
  std::vector<double> draws;
  for (std::size_t row = 0; row < values.size(); row += names.size()) {
    const auto delay = [&](int image) {
      return image == model.images[0] ? 0 : values.at(row + column_of_image.at(image));
    };
    const double difference = delay(pair.second) - delay(pair.first);
    if (std::isfinite(difference)) draws.push_back(difference);
  }
  return draws;
}

DrawHistogram draw_histogram(std::span<const double> draws) {
  const double low = quantile(draws, 0.001);
  const double span = std::max(quantile(draws, 0.999) - low, 1e-3);
  const auto count = static_cast<double>(draws.size());
  const int bins = std::clamp(static_cast<int>(std::sqrt(count)), 10, 60);
  DrawHistogram histogram{{}, std::vector<double>(bins)};
  for (int i = 0; i <= bins; ++i) histogram.edges.push_back(low + span * i / bins);
  for (const double draw : draws) {
    const double place = (draw - low) / span;
    if (place < 0 || place > 1) continue;
    histogram.density[std::min(static_cast<int>(place * bins), bins - 1)] += bins / (span * count);
  }
  return histogram;
}

}  // namespace lenslag
