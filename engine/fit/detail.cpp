// Numbers are rounded to multiples of a power of two, which leaves bytes of zeros for the results
// file to compress. Each step is far below the number's own uncertainty.
#include "engine/fit/detail.h"

#include <algorithm>
#include <cmath>

namespace lenslag {
namespace {

// Rounding by this part of a spread widens it by 0.02%.
constexpr double kStepsInSpread = 16;
// A point's error is kept to 0.8%, and the width of the band drawn around the source to 3%.
constexpr int kUncertaintyBits = 7;
constexpr int kBandBits = 5;
// Bands multiply the parameters, so their draws are thinned, though not below a pair plot's need.
constexpr std::size_t kMostDrawnValues = 8192;
constexpr std::size_t kFewestDraws = 256;

double to_step(double value, double step) {
  if (!std::isnormal(step) || !std::isfinite(value / step)) return value;
  const double binary = std::ldexp(1.0, std::ilogb(step));
  return std::nearbyint(value / binary) * binary;
}

double to_bits(double value, int bits) {
  return to_step(value, std::ldexp(std::abs(value), 1 - bits));
}

double order_statistic(std::vector<double> values, double fraction) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) return 0;
  const auto at = values.begin() + std::lround(fraction * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, at);
  return *at;
}

std::span<double> stored_values(Record& arrays, std::string_view name) {
  const auto found = arrays.arrays.find(name);
  return found == arrays.arrays.end() ? std::span<double>() : found->second.values;
}

void round_abscissae(std::span<double> grid) {
  constexpr double kStepsInSpacing = 64;
  double spacing = HUGE_VAL;
  for (std::size_t i = 1; i < grid.size(); ++i) {
    spacing = std::min(spacing, std::abs(grid[i] - grid[i - 1]));
  }
  for (double& x : grid) x = to_step(x, spacing / kStepsInSpacing);
}

void round_fitted_curves(Record& arrays) {
  if (!arrays.has("fit/error")) return;
  // By the better points, since bands and images differ in depth.
  const double step = order_statistic(arrays.values("fit/error"), 0.1) / kStepsInSpread;
  for (const char* name : {"fit/value", "fit/extrinsic", "fit/residual", "fit/source_mean"}) {
    for (double& value : stored_values(arrays, name)) value = to_step(value, step);
  }
  for (const char* name : {"fit/error", "fit/noise_sd", "fit/covariates"}) {
    for (double& value : stored_values(arrays, name)) value = to_bits(value, kUncertaintyBits);
  }
  for (double& value : stored_values(arrays, "fit/source_sd")) value = to_bits(value, kBandBits);
  round_abscissae(stored_values(arrays, "fit/source_time"));
}

// `array` is by chain and draw.
void thin_draws(Array& array, std::size_t stride) {
  const std::size_t chains = array.shape.at(0);
  const std::size_t length = array.shape.at(1);
  const std::size_t width = array.values.size() / (chains * length);
  std::vector<double> kept;
  for (std::size_t chain = 0; chain < chains; ++chain) {
    for (std::size_t draw = 0; draw < length; draw += stride) {
      const double* row = &array.values[(chain * length + draw) * width];
      kept.insert(kept.end(), row, row + width);
    }
  }
  array.shape[1] = kept.size() / (chains * width);
  array.values = std::move(kept);
}

void shorten_draws(Record& arrays, bool thins) {
  if (stored_values(arrays, "chains/draws").empty()) return;
  Array& draws = arrays.arrays.at("chains/draws");
  const std::size_t longest_stride =
      thins ? draws.shape.at(0) * draws.shape.at(1) / kFewestDraws : 1;
  const std::size_t stride =
      std::clamp<std::size_t>(longest_stride, 1, (draws.values.size() - 1) / kMostDrawnValues + 1);
  thin_draws(draws, stride);
  if (!stored_values(arrays, "chains/log_density").empty()) {
    thin_draws(arrays.arrays.at("chains/log_density"), stride);
  }
  const std::vector<std::string>& names = arrays.text("chains/parameters");
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (names[k].starts_with("delay")) continue;
    std::vector<double> column;
    for (std::size_t i = k; i < draws.values.size(); i += names.size()) {
      column.push_back(draws.values[i]);
    }
    const double spread = order_statistic(column, 0.75) - order_statistic(column, 0.25);
    for (std::size_t i = k; i < draws.values.size(); i += names.size()) {
      // A scale's draws can span decades, and the small ones must not become zero.
      double& value = draws.values[i];
      value = to_step(value, std::min(spread, std::abs(value)) / kStepsInSpread);
    }
  }
}

void shorten_posterior(MethodResult& result, bool thins) {
  constexpr double kLogDensityStep = 1.0 / 256;
  for (ModelResult& model : result.models) shorten_draws(model.arrays, thins);
  for (PairResult& pair : result.pairs) {
    round_abscissae(pair.grid);
    for (double& value : pair.log_density) value = to_step(value, kLogDensityStep);
  }
}

void drop_curves_and_draws(MethodResult& result) {
  const auto is_long = [](const auto& entry) {
    return entry.first.starts_with("fit/") || entry.first.starts_with("chains/");
  };
  for (ModelResult& model : result.models) {
    std::erase_if(model.arrays.arrays, is_long);
    std::erase_if(model.arrays.texts, is_long);
  }
  for (PairResult& pair : result.pairs) pair.grid = pair.log_density = {};
}

}  // namespace

void reduce_detail(LensResult& lens, Detail detail) {
  if (detail == Detail::summary) {
    lens.lens.curves.clear();
    for (MethodFit& fit : lens.fits) drop_curves_and_draws(fit.result);
  } else if (detail == Detail::standard) {
    for (MethodFit& fit : lens.fits) {
      for (ModelResult& model : fit.result.models) round_fitted_curves(model.arrays);
      // Surveys are run with the default method. Any other is chosen for its draws or its profile.
      if (fit.method != RunOptions().methods.front()) continue;
      const bool count_was_chosen = lens.options.contains(fit.method + ".draws");
      shorten_posterior(fit.result, lens.lens.bands.size() > 1 && !count_was_chosen);
    }
  }
}

}  // namespace lenslag
