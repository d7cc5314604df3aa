#include "kernels/search/split_scan.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "kernels/model/terms/terms.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// The fine step. It is not a simple fraction, so that a regular cadence is met at every phase.
constexpr double kStepInCadences = 0.618;
constexpr double kShortestStepDays = 1;
// The step has doubled at this delay: longer delays are known to a share of their size.
constexpr double kStepDoublingDays = 300;
// The whole range gets steps of so many fine ones, and twice that where no seasons overlap.
constexpr int kCoarseSteps = 3;
constexpr double kFewestCoarseSteps = 6;
// Fine steps are taken about the coarse points within this depth of the top, up to a number, and
// about the highest peaks.
constexpr double kFineDepth = 9;
constexpr std::size_t kMostFinePlaces = 16;
constexpr std::size_t kFinePeaks = 5;

// Of slow microlensing, the part that the lanes allow to differ between the bands.
constexpr double kColourShare = 0.3;

// `slow` is the least amplitude of slow microlensing, and `slow_kept` the share kept of what the
// base has. `fast_share` is the part of the day-to-day variance that is fast microlensing.
struct Microlensing {
  double slow = 0;
  double slow_kept = 0;
  double fast_share = 0;
  bool rough = false;       // which reading of the source it starts from
  bool hides_step = false;  // its timescale is the step, to absorb a delay between grid points
};
// The first lane keeps the start as it is.
constexpr std::array<Microlensing, kLanes - 1> kMicrolensingLanes{{{0.002, 0.1, 0.001},
                                                                   {0.04, 1, 0.01},
                                                                   {0.02, 1, 0.4},
                                                                   {0.03, 1, 0.25, false, true},
                                                                   {0.01, 1, 0.001, true},
                                                                   {0.2, 1, 0.02, true},
                                                                   {0.07, 1, 0.15, true}}};

class Scanner {
 public:
  Scanner(GroupPosterior& posterior, const SearchStart& start, Split split)
      : posterior_(posterior),
        base_(start.point),
        rough_(start.rough),
        fine_(start.fine),
        split_(split),
        sigma_(posterior.delay_count()),
        timescale_(posterior.model().find(kFastMicrolensingTimescale)),
        slope_(posterior.model().find(kMicrolensingSlope)) {
    const std::vector<std::string>& images = posterior.lens().images;
    // The side with more images fixes the source, and keeps its own microlensing.
    every_image_ = 2 * split.count() == images.size();
    for (std::size_t image = 0; image < images.size(); ++image) {
      if (!every_image_ && split[image] != (2 * split.count() < images.size())) continue;
      const TermModel& model = posterior.model();
      if (const auto k = model.find(kSlowMicrolensing, images[image])) slow_.push_back(*k);
      if (const auto k = model.find(kFastMicrolensing, images[image])) fast_.push_back(*k);
      if (const auto k = model.find(kColourSlopeDrift, images[image])) colour_.push_back(*k);
    }
  }

  SplitScan run(Interval shifts) {
    const double longest = std::max(shifts.width() / kFewestCoarseSteps, 1e-3);
    for (double shift = shifts.low;;) {
      const double step = std::min(coarse_step(shift), longest);
      visit(shift, step);
      if (shift >= shifts.high) break;
      shift = std::min(shift + step, shifts.high);
    }
    const DelayDensity coarse = heights();
    for (const std::size_t i : promising(coarse.log_density)) {
      const double step = (coarse.grid[i + 1] - coarse.grid[i]) / kCoarseSteps;
      for (int part = 1; part < kCoarseSteps; ++part) visit(coarse.grid[i] + part * step, step);
    }
    SplitScan scan{heights(), {}};
    for (auto& [shift, sample] : samples_) scan.points.push_back(std::move(sample.point));
    return scan;
  }

 private:
  struct Sample {
    std::vector<double> point;
    double height = 0;  // with independent noise
    std::optional<double> frame_gain;
  };

  double coarse_step(double shift) const {
    const auto at = [&](double offset) {
      return posterior_.shifted(base_, split_, shift + offset);
    };
    const double fine = std::max(kShortestStepDays, kStepInCadences * posterior_.cadence_days());
    const double step = (fine_ ? 1 : kCoarseSteps) * fine *
                        (1 + posterior_.shortest_delay(at(0), split_) / kStepDoublingDays);
    return posterior_.overlaps(at(0), split_) || posterior_.overlaps(at(2 * step), split_)
               ? step
               : 2 * step;
  }

  void set_microlensing(const Microlensing& lane, double step, double* point) const {
    for (const std::size_t k : slow_) {
      point[k] = std::max(std::log(lane.slow), point[k] + std::log(lane.slow_kept));
    }
    // One image alone says little of how its microlensing differs between the bands.
    for (const std::size_t k : colour_)
      point[k] = std::max(point[k], std::log(kColourShare * lane.slow));
    if (slope_) point[*slope_] = kMicrolensingSlope.median;
    if (!timescale_) return;
    if (lane.hides_step && every_image_) point[*timescale_] = std::log(step / 2);
    // A DRW's variance is sigma^2 tau / 2.
    for (const std::size_t k : fast_) {
      point[k] = point[sigma_] + (std::log(lane.fast_share / 2) + point[*timescale_]) / 2;
    }
    if (every_image_) point[sigma_] += std::log1p(-lane.fast_share) / 2;
  }

  void visit(double shift, double step) {
    const std::vector<double> point = posterior_.shifted(base_, split_, shift);
    std::vector<double> points = point;
    for (const Microlensing& lane : kMicrolensingLanes) {
      std::ranges::copy(lane.rough ? posterior_.shifted(rough_, split_, shift) : point,
                        std::back_inserter(points));
      set_microlensing(lane, step, &points[points.size() - point.size()]);
    }
    std::array<double, kLanes> lanes{};
    {
      const IgnoredFrames independent(posterior_);
      posterior_.model().evaluate(points, lanes);
    }
    const auto highest = std::ranges::max_element(lanes);
    const double* best = &points[(highest - lanes.begin()) * point.size()];
    Sample& sample = samples_[shift];
    sample = {{best, best + point.size()}, *highest + posterior_.log_delay_prior(point), {}};
    // Away from zero the frames add nearly the same at every delay, and cost more.
    const TermModel& model = posterior_.model();
    if (model.has_frame_noise() && std::isfinite(*highest) &&
        (posterior_.aligns_frames(point, split_) || model.point_cost(point) < model.pass_cost())) {
      sample.frame_gain = posterior_.model().evaluate_one(sample.point) - *highest;
    }
  }

  // What the frames add where they are not aligned: the median, or else that at the highest point.
  double usual_frame_gain() {
    std::vector<double> gains;
    Sample* highest = nullptr;
    for (auto& [shift, sample] : samples_) {
      if (posterior_.aligns_frames(sample.point, split_)) continue;
      if (sample.frame_gain) gains.push_back(*sample.frame_gain);
      if (highest == nullptr || sample.height > highest->height) highest = &sample;
    }
    if (!gains.empty()) return median(gains);
    return highest == nullptr ? 0
                              : highest->frame_gain.emplace(frame_gain(posterior_, highest->point));
  }

  DelayDensity heights() {
    const double usual = usual_frame_gain();
    DelayDensity found;
    for (const auto& [shift, sample] : samples_) {
      found.grid.push_back(shift);
      found.log_density.push_back(sample.height + sample.frame_gain.value_or(usual));
    }
    return found;
  }

  // The intervals, by their first point.
  static std::vector<std::size_t> promising(const std::vector<double>& heights) {
    std::vector<std::size_t> order(heights.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) { return heights[i]; });
    std::vector<std::size_t> intervals;
    std::size_t peaks = 0;
    for (std::size_t rank = 0;
         rank < order.size() && (rank < kMostFinePlaces || peaks < kFinePeaks); ++rank) {
      const std::size_t i = order[rank];
      const bool has_next = i + 1 < heights.size();
      const bool is_peak =
          (i == 0 || heights[i] >= heights[i - 1]) && (!has_next || heights[i] >= heights[i + 1]);
      const bool is_high = rank < kMostFinePlaces && heights[i] > heights[order[0]] - kFineDepth;
      if (!(is_peak && peaks++ < kFinePeaks) && !is_high) continue;
      if (i > 0) intervals.push_back(i - 1);
      if (has_next) intervals.push_back(i);
    }
    std::ranges::sort(intervals);
    intervals.erase(std::unique(intervals.begin(), intervals.end()), intervals.end());
    return intervals;
  }

  GroupPosterior& posterior_;
  std::span<const double> base_;
  std::span<const double> rough_;
  bool fine_;
  Split split_;
  std::size_t sigma_;  // every source's first coordinate is its amplitude
  std::optional<std::size_t> timescale_;
  std::optional<std::size_t> slope_;
  bool every_image_ = false;
  std::vector<std::size_t> slow_;
  std::vector<std::size_t> fast_;
  std::vector<std::size_t> colour_;
  std::map<double, Sample> samples_;
};

}  // namespace

SplitScan scan_split(GroupPosterior& posterior, const SearchStart& start, Split split,
                     Interval shifts) {
  return Scanner(posterior, start, split).run(shifts);
}

}  // namespace lenslag
