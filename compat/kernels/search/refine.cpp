#include "kernels/search/refine.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kMostRefinedBasins = 6;
// A basin this far below the best in the scan stays negligible, whatever a fit makes of it.
constexpr double kNegligibleBasin = 18;
// Once the best of this many basins has less than this share, more precision changes no verdict.
constexpr std::size_t kFewestBasinsToGiveUp = 2;
constexpr double kHopelessShare = 0.7;

constexpr double kRelevantDepth = 11;  // log density below a basin's top that is still refined
constexpr double kCoreDepth = 5;
constexpr double kPointsPerSd = 4;
constexpr int kMostHalvings = 14;
constexpr int kMostRidgeSteps = 40;
constexpr double kRidgeStepGrowth = 1.08;

using LaneHeights = std::array<double, kLanes>;

class BasinRefiner {
 public:
  BasinRefiner(NuisancePosterior& posterior, const DelayScan& scan, const RandomStream& random)
      : posterior_(posterior), scan_(scan), random_(random), size_(posterior.dimension()) {}

  // `rough` is the basin's part of the scan, prior included.
  DelayPosterior::Mode refine(const DelayDensity& rough, std::vector<double> start,
                              DelayDensity& refined) {
    const Interval range{rough.grid.front(), rough.grid.back()};
    const auto peak = std::ranges::lower_bound(rough.grid, rough.peak());
    const double reach = std::max(*peak - peak[peak == rough.grid.begin() ? 0 : -1],
                                  peak[peak + 1 == rough.grid.end() ? 0 : 1] - *peak);
    start[scan_.axis] = *peak;
    zoom(start, reach, range);
    Maximum maximum = most_probable(posterior_, start);
    for (int attempt = 0;; ++attempt) {
      fit_ = marginalise(posterior_, std::move(maximum), random_);
      lanes_ = fit_.lanes;
      posterior_.evaluate(lanes_, at_anchor_);
      refined = map(rough);
      // The nuisance parameters must belong to the peak, not to its flank.
      const double anchor = fit_.maximum.point[scan_.axis];
      if (attempt == 2 || refined.at(refined.peak()) - refined.at(anchor) < 3) break;
      start = fit_.maximum.point;
      start[scan_.axis] = refined.peak();
      maximum = most_probable(posterior_, start);
    }
    if (scan_.trades_with_noise && scan_.trades_with_noise(refined.peak())) follow_ridge(refined);
    return {range, refined.log_mass(), std::move(fit_)};
  }

 private:
  // Refits the nuisance parameters at each delay, since the anchor's draws reach only a short way
  // along a ridge.
  void follow_ridge(DelayDensity& density) {
    const double anchor = fit_.maximum.point[scan_.axis];
    const Interval range{density.grid.front(), density.grid.back()};
    DelayDensity ridge{{anchor}, {fit_.log_evidence + scan_.log_prior(anchor)}};
    for (const int direction : {-1, 1}) {
      std::vector<double> point = fit_.maximum.point;
      double step = direction * density.estimate(0.02).sd / 2;
      for (int n = 0; n < kMostRidgeSteps && range.contains(point[scan_.axis] + step); ++n) {
        const double delay = point[scan_.axis] += step;
        const NuisanceFit fit = marginalise(posterior_, most_probable(posterior_, point), random_);
        const double value = fit.log_evidence + scan_.log_prior(delay);
        ridge.insert(delay, value);
        if (!(value > std::ranges::max(ridge.log_density) - kRelevantDepth)) break;
        point = fit.maximum.point;
        step *= kRidgeStepGrowth;
      }
    }
    const Interval followed{ridge.grid.front(), ridge.grid.back()};
    for (std::size_t i = 0; i < density.grid.size(); ++i) {
      if (!followed.contains(density.grid[i]))
        ridge.insert(density.grid[i], density.log_density[i]);
    }
    density = std::move(ridge);
  }

  // Moves the point to the best nearby delay, with delays in the lanes.
  void zoom(std::vector<double>& point, double reach, Interval range) {
    std::vector<double> points(kLanes * size_);
    LaneHeights heights{};
    for (int level = 0; level < 2; ++level, reach /= 4) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        std::ranges::copy(point, &points[lane * size_]);
        const double offset = (static_cast<double>(lane) - 3.5) / 4 * reach;
        points[lane * size_ + scan_.axis] =
            std::clamp(point[scan_.axis] + offset, range.low, range.high);
      }
      posterior_.evaluate(points, heights);
      point[scan_.axis] =
          points[(std::ranges::max_element(heights) - heights.begin()) * size_ + scan_.axis];
    }
  }

  // The marginal likelihood changes from the anchor's by the posterior mean of the likelihood
  // ratio.
  double log_density(double delay) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) lanes_[lane * size_ + scan_.axis] = delay;
    LaneHeights ratios{};
    posterior_.evaluate(lanes_, ratios);
    for (std::size_t lane = 0; lane < kLanes; ++lane) ratios[lane] -= at_anchor_[lane];
    return fit_.log_evidence + log_sum_exp(ratios) - std::log(kLanes) + scan_.log_prior(delay);
  }

  // Walks out from the anchor until both the scan and the refined density have become negligible.
  // Beyond that the scan's shape is continued.
  DelayDensity map(const DelayDensity& rough) {
    const double anchor = fit_.maximum.point[scan_.axis];
    DelayDensity density{{anchor}, {fit_.log_evidence + scan_.log_prior(anchor)}};
    double top = density.log_density[0];
    const double rough_top = std::ranges::max(rough.log_density);
    const auto above = std::ranges::upper_bound(rough.grid, anchor) - rough.grid.begin();
    for (const int direction : {-1, 1}) {
      double offset = NAN;
      for (auto i = above + std::min(direction, 0); i >= 0 && i < std::ssize(rough.grid);
           i += direction) {
        const double value =
            std::isnan(offset) ? log_density(rough.grid[i]) : rough.log_density[i] + offset;
        density.insert(rough.grid[i], value);
        top = std::max(top, value);
        if (std::isfinite(value) && value < top - kNegligibleBasin &&
            rough.log_density[i] < rough_top - kRelevantDepth) {
          offset = value - rough.log_density[i];
        }
      }
    }
    for (int level = 0; level < kMostHalvings && halve(density);) ++level;
    return density;
  }

  bool halve(DelayDensity& density) {
    const DelayDensity before = density;
    const double top = std::ranges::max(before.log_density);
    const double sd = before.estimate(0.02).sd;
    for (std::size_t i = 1; i < before.grid.size(); ++i) {
      const auto [lower, higher] = std::minmax(before.log_density[i - 1], before.log_density[i]);
      const double width = before.grid[i] - before.grid[i - 1];
      const bool in_core = higher > top - kCoreDepth;
      if (higher < top - kRelevantDepth || width < 1e-4) continue;
      if (width > (in_core ? sd / kPointsPerSd : sd) || (in_core && higher - lower > kCoreDepth)) {
        const double middle = before.grid[i] - width / 2;
        density.insert(middle, log_density(middle));
      }
    }
    return density.grid.size() > before.grid.size();
  }

  NuisancePosterior& posterior_;
  const DelayScan& scan_;
  const RandomStream& random_;
  std::size_t size_;
  NuisanceFit fit_;
  std::vector<double> lanes_;
  LaneHeights at_anchor_{};
};

struct ScanBasin {
  std::size_t peak = 0;
  DelayDensity rough;  // with the valley on either side
  double rough_mass = 0;
  DelayDensity refined;
};

std::vector<ScanBasin> heaviest_basins(const DelayDensity& rough) {
  std::vector<ScanBasin> basins;
  for (const Basin& basin : find_basins(rough.log_density)) {
    DelayDensity part = rough.slice(basin.begin, std::min(basin.end + 1, rough.grid.size()));
    const double mass = part.log_mass();
    basins.push_back({basin.peak, std::move(part), mass, {}});
  }
  std::ranges::stable_sort(basins, std::greater(), &ScanBasin::rough_mass);
  return basins;
}

}  // namespace

DelayPosterior refine_scan(NuisancePosterior& posterior, const DelayScan& scan,
                           const RandomStream& random) {
  DelayDensity rough = scan.density;
  DelayDensity prior = scan.density;
  for (std::size_t i = 0; i < rough.grid.size(); ++i) {
    prior.log_density[i] = scan.log_prior(rough.grid[i]);
    rough.log_density[i] += prior.log_density[i];
  }
  if (!std::isfinite(std::ranges::max(rough.log_density))) {
    throw std::invalid_argument("the likelihood is not finite at any delay");
  }
  std::vector<ScanBasin> basins = heaviest_basins(rough);
  BasinRefiner refiner(posterior, scan, random);
  DelayPosterior result;
  std::vector<double> masses;
  std::vector<double> offsets;  // of the refined masses from the scan's
  for (ScanBasin& basin : basins) {
    if (!masses.empty()) {
      const double best = std::ranges::max(masses);
      const bool hopeless = masses.size() >= kFewestBasinsToGiveUp &&
                            best - log_sum_exp(masses) < std::log(kHopelessShare);
      const bool negligible =
          basin.rough_mass + std::ranges::max(offsets) < best - kNegligibleBasin;
      if (hopeless || negligible || masses.size() == kMostRefinedBasins) break;
    }
    result.modes.push_back(refiner.refine(basin.rough, scan.start(basin.peak), basin.refined));
    masses.push_back(result.modes.back().log_mass);
    offsets.push_back(masses.back() - basin.rough_mass);
  }
  // The basins left over are more like the rivals than like the winner.
  if (offsets.size() > 1)
    offsets.erase(offsets.begin() + (std::ranges::max_element(masses) - masses.begin()));
  const double offset = median(offsets);
  std::ranges::sort(basins, {}, &ScanBasin::peak);
  for (const ScanBasin& basin : basins) {
    const bool refined = !basin.refined.grid.empty();
    const DelayDensity& part = refined ? basin.refined : basin.rough;
    for (std::size_t i = 0; i < part.grid.size(); ++i) {
      result.density.insert(part.grid[i], part.log_density[i] + (refined ? 0 : offset));
    }
  }
  std::ranges::stable_sort(result.modes, std::greater(), &DelayPosterior::Mode::log_mass);
  result.log_evidence = result.density.log_mass() - prior.log_mass();
  return result;
}

std::vector<double> draw_points(const DelayPosterior& posterior, std::size_t axis,
                                std::size_t count, RandomStream& random) {
  std::vector<double> points;
  for (const double delay : posterior.density.draw(count, random)) {
    const NuisanceFit& fit =
        std::ranges::min_element(posterior.modes, {}, [&](const DelayPosterior::Mode& mode) {
          return std::max(mode.delays.low - delay, delay - mode.delays.high);
        })->fit;
    const std::size_t size = fit.maximum.point.size();
    const double* row = &fit.draws[random.index(fit.draws.size() / size) * size];
    points.insert(points.end(), row, row + size);
    points[points.size() - size + axis] = delay;
  }
  return points;
}

}  // namespace lenslag
