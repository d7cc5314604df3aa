#include "kernels/blend/echo_search.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "kernels/blend/single_fit.h"
#include "kernels/lens/sampling.h"
#include "kernels/support/log_integral.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// At this ratio the screen keeps two thirds or more of the log-likelihood of any from 0.2 to 1.
constexpr double kScreenRatio = 0.33;
constexpr int kScanRatios = 4;
constexpr int kPeakRatios = 8;
constexpr int kReportedRatios = 32;
// The delay's prior is log-normal. Oguri & Marshall's (2010) mock doubles that are closer than 1.5"
// have a median of 37 d, and an sd of 0.93 in its log.
constexpr double kMedianEchoDays = 35;
constexpr double kEchoLogSd = 1;
// Peaks are fitted anew, at most this many, if they come within this depth of the highest.
constexpr std::size_t kMostPeaks = 3;
constexpr double kPeakDepth = 5;
constexpr std::size_t kPeakReach = 12;  // in steps of the grid
constexpr int kMostHalvings = 5;
constexpr double kFinestStraddle = 0.1;  // days

using Density = std::map<double, double>;  // its log, by delay

double echo_share_beyond(double days) {
  return std::erfc(std::log(days / kMedianEchoDays) / (kEchoLogSd * std::sqrt(2))) / 2;
}

Density::const_iterator highest(const Density& density) {
  return std::ranges::max_element(density, {}, &Density::value_type::second);
}

class EchoPosterior {
 public:
  EchoPosterior(BlendModel& model, Interval range) : model_(model), range_(range) {}

  // The prior times the likelihood, averaged over the ratios.
  Density scan(const std::vector<double>& point, std::span<const double> delays,
               std::span<const double> ratios) const {
    const std::vector<double> heights = echo_heights(model_, point, delays, ratios);
    Density density;
    for (std::size_t i = 0; i < delays.size(); ++i) {
      density[delays[i]] =
          log_sum_exp(std::span(heights).subspan(i * ratios.size(), ratios.size())) -
          std::log(ratios.size()) + log_echo_prior(delays[i], range_);
    }
    return density;
  }

  Maximum fit_at(std::vector<double> point, double delay) const {
    const std::vector<double> ratios = flux_ratio_nodes(kPeakRatios);
    const std::vector<double> heights = echo_heights(model_, point, {&delay, 1}, ratios);
    point[BlendModel::kDelay] = delay;
    point[BlendModel::kFluxRatio] = ratios[std::ranges::max_element(heights) - heights.begin()];
    return fit_nuisance(model_, point);
  }

  // Halves the steps near the top until the density changes little across any.
  Density resolve(const std::vector<double>& point, std::vector<double> delays) const {
    Density density;
    for (int halving = 0; halving <= kMostHalvings && !delays.empty(); ++halving) {
      density.merge(scan(point, delays, flux_ratio_nodes(kPeakRatios)));
      const double top = highest(density)->second;
      delays.clear();
      for (auto a = density.begin(), b = std::next(a); b != density.end(); a = b++) {
        const auto [low, high] = std::minmax(a->second, b->second);
        // Two points that straddle a narrow peak differ little too.
        const bool straddles = high == top && b->first - a->first > kFinestStraddle;
        const bool coarse = halving == 0 || straddles || high - low > 0.7 + (top - high) / 2;
        if (high > top - kPeakDepth && coarse) delays.push_back((a->first + b->first) / 2);
      }
    }
    return density;
  }

 private:
  BlendModel& model_;
  Interval range_;
};

// Returns the log of the density's integral.
double adopt_density(const Density& density, EchoSearch& search) {
  search.grid.clear();
  search.log_density.clear();
  for (const auto& [delay, height] : density) {
    search.grid.push_back(delay);
    search.log_density.push_back(height);
  }
  const double log_mass = log_integral(search.grid, search.log_density);
  for (double& height : search.log_density) height -= log_mass;
  return log_mass;
}

// Fits the highest peaks of a scan anew, and puts them in its place. Returns the best fit.
Maximum refine_peaks(const EchoPosterior& posterior, const Maximum& single, const EchoSearch& scan,
                     Density& density) {
  const std::vector<double>& heights = scan.log_density;
  std::vector<Basin> basins = find_basins(heights);
  std::ranges::stable_sort(basins, std::greater(), [&](const Basin& b) { return heights[b.peak]; });
  basins.resize(std::min(basins.size(), kMostPeaks));
  Maximum best;
  double best_mass = -INFINITY;
  for (const auto [begin, peak, end] : basins) {
    if (heights[peak] < heights[basins.front().peak] - kPeakDepth) break;
    const auto is_high = [&, top = heights[peak]](std::size_t i) {
      return heights[i] > top - 2 * kPeakDepth;
    };
    std::size_t low = peak, high = peak;
    while (low > begin && peak - low < kPeakReach && is_high(low)) --low;
    while (high + 1 < end && high - peak < kPeakReach && is_high(high)) ++high;
    const Maximum fit = posterior.fit_at(single.point, scan.grid[peak]);
    const Density fine =
        posterior.resolve(fit.point, {scan.grid.begin() + low, scan.grid.begin() + high + 1});
    for (const auto& [delay, height] : fine) density[delay] = height;
    EchoSearch part;
    const double mass = adopt_density(fine, part);
    if (best.point.empty() || mass > best_mass) {
      best = fit;
      best.point[BlendModel::kDelay] = highest(fine)->first;
      best_mass = mass;
    }
  }
  return best;
}

}  // namespace

std::vector<double> flux_ratio_nodes(int count) {
  std::vector<double> ratios(count);
  for (int k = 0; k < count; ++k) {
    ratios[k] = kFluxRatioRange.low + kFluxRatioRange.width() * (k + 0.5) / count;
  }
  return ratios;
}

std::vector<double> echo_heights(BlendModel& model, std::vector<double> point,
                                 std::span<const double> delays, std::span<const double> ratios) {
  std::vector<double> rows;
  rows.reserve(delays.size() * ratios.size() * point.size());
  for (const double delay : delays) {
    for (const double ratio : ratios) {
      point[BlendModel::kDelay] = delay;
      point[BlendModel::kFluxRatio] = ratio;
      rows.insert(rows.end(), point.begin(), point.end());
    }
  }
  std::vector<double> heights(delays.size() * ratios.size());
  model.evaluate(rows, heights);
  return heights;
}

std::vector<double> echo_grid(const Lens& lens, Interval range) {
  constexpr double kMostSteps = 2000;
  const double step = std::max(std::clamp(cadence(image_times(lens, 0)) / 2.5, 0.8, 2.0),
                               range.width() / kMostSteps);
  const int steps = std::max<int>(kLanes - 1, std::ceil(range.width() / step));
  std::vector<double> grid(steps + 1);
  for (int k = 0; k <= steps; ++k) grid[k] = range.low + range.width() * k / steps;
  return grid;
}

double log_echo_prior(double delay, Interval range) {
  return Prior::normal(std::log(kMedianEchoDays), kEchoLogSd).log_density(std::log(delay), {}) -
         std::log(delay * (echo_share_beyond(range.low) - echo_share_beyond(range.high)));
}

EchoSearch search_echo(BlendModel& model, Interval range, double least_screen) {
  const EchoPosterior posterior(model, range);
  const std::vector<double> grid = echo_grid(model.magnitudes(), range);
  Maximum single = fit_without_echo(model);
  EchoSearch search;
  search.best = single;
  search.log_bayes_factor = search.screen =
      adopt_density(posterior.scan(single.point, grid, {&kScreenRatio, 1}), search) -
      single.log_likelihood;
  search.screened_out = search.screen < least_screen;
  if (search.screened_out) return search;

  Density density = posterior.scan(single.point, grid, flux_ratio_nodes(kScanRatios));
  adopt_density(density, search);
  search.best = refine_peaks(posterior, single, search, density);
  // The echo's fit may have found a better source, which a single image could have as well.
  std::vector<double> without = search.best.point;
  without[BlendModel::kFluxRatio] = 0;
  single = std::ranges::max(single, fit_nuisance(model, without), {}, &Maximum::log_likelihood);
  search.log_bayes_factor =
      adopt_density(density, search) -
      log_sum_exp(std::array{single.log_likelihood, log_knee_evidence(model, single)});
  const std::vector<double> ratios = flux_ratio_nodes(kReportedRatios);
  search.flux_ratio = estimate_from_grid(
      ratios,
      echo_heights(model, search.best.point, {&search.best.point[BlendModel::kDelay], 1}, ratios));
  return search;
}

}  // namespace lenslag
