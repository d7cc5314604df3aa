#include "kernels/search/scan.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/lens/sampling.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// Not a simple fraction, so that a regular cadence is met at every phase.
constexpr double kStepInCadences = 0.618;
constexpr double kShortestStepDays = 0.5;
// The step has doubled at this delay.
constexpr double kStepDoublingDays = 300;
// Where no seasons overlap, the likelihood has no narrow peaks.
constexpr double kStepsApart = 3;
constexpr double kFewestSteps = 16;

// `slow` is the least amplitude of slow microlensing, and `slow_kept` the share kept of what an
// image shows alone. `fast_share` is the part of the day-to-day variance that is fast microlensing.
// A timescale of zero stands for the step: then it absorbs the mismatch of a delay between grid
// points.
struct ScanLane {
  double slow = 0;
  double slow_kept = 0;
  double fast_share = 0;
  double fast_timescale = 0;
};
constexpr std::array<ScanLane, kLanes> kScanLanes{{{0.002, 0.1, 0.001, 100},
                                                   {0.01, 0.5, 0.001, 100},
                                                   {0.04, 1, 0.001, 100},
                                                   {0.2, 1, 0.003, 100},
                                                   {0.02, 1, 0.03, 100},
                                                   {0.07, 1, 0.12, 100},
                                                   {0.02, 1, 0.4, 100},
                                                   {0.03, 1, 0.25, 0}}};

class ScanPoints {
 public:
  ScanPoints(const Likelihood& model, const NamedPoint& alone)
      : base_(point_from_names(model, alone)),
        fast_timescale_(find_parameter(model, "fast_microlensing_tau")),
        colour_(find_parameter(model, "colour_drift")) {
    for (std::size_t k = 0; k < base_.size(); ++k) {
      const std::string& name = model.parameters()[k].name;
      if (name.starts_with("sigma")) sigmas_.push_back(k);
      if (name.starts_with("slow_microlensing")) slow_.push_back(k);
      if (name.starts_with("fast_microlensing") && k != fast_timescale_) fast_.push_back(k);
    }
  }

  std::vector<double> point(const ScanLane& lane, double delay, double step) const {
    std::vector<double> point = base_;
    point[0] = delay;
    for (const std::size_t k : slow_) {
      point[k] = std::max(std::log(lane.slow), point[k] + std::log(lane.slow_kept));
    }
    if (colour_ < point.size()) point[colour_] = std::log(2 * lane.slow);
    if (fast_.empty()) return point;
    const double timescale = lane.fast_timescale > 0 ? lane.fast_timescale : step / 2;
    const double log_sigma = sigmas_.empty() ? std::log(0.01) : base_[sigmas_.front()];
    // A DRW's variance is sigma^2 tau / 2.
    for (const std::size_t k : fast_)
      point[k] = log_sigma + std::log(lane.fast_share * timescale / 2) / 2;
    point[fast_timescale_] = std::log(timescale);
    for (const std::size_t k : sigmas_) point[k] += std::log1p(-lane.fast_share) / 2;
    return point;
  }

 private:
  std::vector<double> base_;
  std::size_t fast_timescale_;
  std::size_t colour_;
  std::vector<std::size_t> sigmas_;
  std::vector<std::size_t> slow_;
  std::vector<std::size_t> fast_;
};

}  // namespace

NamedPoint name_coordinates(const Likelihood& likelihood, std::span<const double> point) {
  NamedPoint named;
  for (std::size_t k = 0; k < point.size(); ++k) named[likelihood.parameters()[k].name] = point[k];
  return named;
}

std::vector<double> point_from_names(const Likelihood& likelihood, const NamedPoint& named) {
  std::vector<double> point;
  for (const Parameter& parameter : likelihood.parameters()) {
    point.push_back(named.contains(parameter.name) ? named.at(parameter.name) : parameter.start);
  }
  return point;
}

DelayScan scan_pair(LensModel& model, const NamedPoint& alone, Interval range) {
  const double finest =
      std::max(kShortestStepDays, kStepInCadences * cadence(image_times(model.magnitudes(), 0)));
  const Overlap overlap(model.magnitudes(), {0, 1});
  const ScanPoints lanes(model, alone);
  DelayScan scan;
  std::vector<std::vector<double>> starts;
  std::vector<double> points;
  std::array<double, kLanes> heights{};
  for (double delay = range.low;;) {
    const double usual = finest * (1 + std::abs(delay) / kStepDoublingDays);
    const bool apart = overlap.days(delay) + overlap.days(delay + 2 * kStepsApart * usual) == 0;
    const double step =
        std::min(apart ? kStepsApart * usual : usual, std::max(range.width() / kFewestSteps, 1e-3));
    points.clear();
    for (const ScanLane& lane : kScanLanes) {
      const std::vector<double> point = lanes.point(lane, delay, step);
      points.insert(points.end(), point.begin(), point.end());
    }
    model.evaluate(points, heights);
    scan.density.grid.push_back(delay);
    scan.density.log_density.push_back(log_sum_exp(heights));
    starts.push_back(
        lanes.point(kScanLanes[std::ranges::max_element(heights) - heights.begin()], delay, step));
    if (delay >= range.high) break;
    delay = std::min(delay + step, range.high);
  }
  scan.start = [starts = std::move(starts)](std::size_t i) { return starts[i]; };
  return scan;
}

}  // namespace lenslag
