#include "kernels/shift/blind_search.h"

#include <algorithm>
#include <cmath>

namespace lenslag {
namespace {

// The mocks give the error bar, so the search only has to single out one stretch of delays: within
// a local fit's reach of its peak, as a few of its sds or as days.
constexpr double kSameSolutionSds = 4;
constexpr double kSameSolutionDays = 5;
// A wider peak is no start for a local fit.
constexpr double kWidestStartSdDays = 20;
// Errors of calibration last for several nights, which no choice of frames undoes. On real lenses
// they made false peaks near zero with a log Bayes factor of up to 18.
constexpr double kAlignedLogEvidence = 25;
constexpr double kAlignedSds = 2;

bool could_be_shared_noise(const ImageScan& scan) {
  const std::vector<DelayMode> modes = find_modes(scan.grid, scan.log_density);
  return !modes.empty() && scan.log_evidence < kAlignedLogEvidence &&
         std::ranges::any_of(scan.aligning, [&](double delay) {
           return std::abs(modes[0].mean - delay) < kAlignedSds * modes[0].sd;
         });
}

void judge_search(const Lens& lens, Interval range, const VerdictOptions& options,
                  double log_evidence, PairResult& pair) {
  pair.delay = estimate_from_grid(pair.grid, pair.log_density);
  pair.modes = find_modes(pair.grid, pair.log_density);
  pair.peak = pair.grid[std::ranges::max_element(pair.log_density) - pair.log_density.begin()];
  VerdictOptions without_precision = options;
  without_precision.precise_sd_days = without_precision.max_sd_days = HUGE_VAL;
  judge_pair(lens, range, without_precision, pair);
  if (pair.modes.empty()) return;
  const DelayMode main = pair.modes[0];
  double weight = 0;
  for (const DelayMode& mode : pair.modes) {
    const double reach = std::max(kSameSolutionDays, kSameSolutionSds * main.sd);
    if (std::abs(mode.mean - main.mean) <= reach) weight += mode.weight;
  }
  if (weight < options.min_mode_weight) demote(pair, Status::ambiguous, "multimodal");
  if (!(main.sd <= kWidestStartSdDays)) demote(pair, Status::unconstrained, "wide");
  if (!(log_evidence >= options.min_log_evidence)) {
    demote(pair, Status::unconstrained, "weak_evidence");
  }
}

// The scan of `image`, as the delay between it and `placed`, whose own delay is `offset`.
PairResult pair_from_scan(const Lens& lens, const ImageScan& scan, int image, int placed,
                          double offset, Interval range, const VerdictOptions& options) {
  PairResult pair;
  pair.pair = {std::min(image, placed), std::max(image, placed)};
  pair.log_density = scan.log_density;
  for (const double delay : scan.grid) {
    pair.grid.push_back(image > placed ? delay - offset : offset - delay);
  }
  if (image < placed) {
    std::ranges::reverse(pair.grid);
    std::ranges::reverse(pair.log_density);
  }
  judge_search(lens, range, options, scan.log_evidence, pair);
  if (could_be_shared_noise(scan)) demote(pair, Status::ambiguous, "zero_delay");
  return pair;
}

class JointSearch {
 public:
  JointSearch(const SearchCurves& curves, std::vector<PairResult> pairs,
              std::span<const Interval> ranges, const VerdictOptions& options)
      : curves_(curves), pairs_(std::move(pairs)), ranges_(ranges), options_(options) {}

  std::vector<PairResult> run() {
    const PairResult best = std::ranges::min(pairs_, {}, rank);
    if (best.status != Status::accepted) return pairs_;
    placed_ = {best.pair.first, best.pair.second};
    delays_ = {0, best.modes[0].mean};
    for (bool grown = true; grown;) {
      grown = false;
      for (const int image : waiting()) grown = try_to_place(image) || grown;
    }
    return pairs_;
  }

 private:
  static std::pair<Status, double> rank(const PairResult& pair) {
    return {pair.status, pair.log_density.empty() ? HUGE_VAL : -std::ranges::max(pair.log_density)};
  }

  std::size_t index_of(int a, int b) const {
    const ImagePair pair{std::min(a, b), std::max(a, b)};
    return std::ranges::find(pairs_, pair, &PairResult::pair) - pairs_.begin();
  }

  // The images that are not placed, the best tied to a placed one first.
  std::vector<int> waiting() const {
    std::vector<int> images;
    for (int image = 0; image < std::ssize(curves_.lens.images); ++image) {
      if (std::ranges::count(placed_, image) == 0) images.push_back(image);
    }
    std::ranges::stable_sort(images, {}, [&](int image) {
      std::pair best(Status::failed, HUGE_VAL);
      for (const int other : placed_) best = std::min(best, rank(pairs_[index_of(image, other)]));
      return best;
    });
    return images;
  }

  bool try_to_place(int image) {
    std::size_t& scanned_against = scanned_against_[image];
    if (scanned_against == placed_.size()) return false;
    scanned_against = placed_.size();
    Interval range{-HUGE_VAL, HUGE_VAL};
    for (std::size_t k = 0; k < placed_.size(); ++k) {
      const Interval own = ranges_[index_of(image, placed_[k])];
      const Interval behind = image > placed_[k] ? own : Interval{-own.high, -own.low};
      range = {std::max(range.low, behind.low + delays_[k]),
               std::min(range.high, behind.high + delays_[k])};
    }
    if (!(range.width() > 0)) return false;
    std::vector<int> images = placed_;
    images.push_back(image);
    const ImageScan scan = scan_image(curves_, images, delays_, range);
    double found = kUnknown;
    for (std::size_t k = 0; k < placed_.size(); ++k) {
      const std::size_t p = index_of(image, placed_[k]);
      pairs_[p] =
          pair_from_scan(curves_.lens, scan, image, placed_[k], delays_[k], ranges_[p], options_);
      if (pairs_[p].status != Status::accepted) continue;
      found = delays_[k] + (image > placed_[k] ? 1 : -1) * pairs_[p].modes[0].mean;
    }
    if (std::isnan(found)) return false;
    placed_.push_back(image);
    delays_.push_back(found);
    return true;
  }

  const SearchCurves& curves_;
  std::vector<PairResult> pairs_;
  std::span<const Interval> ranges_;
  const VerdictOptions& options_;
  std::vector<int> placed_;
  Delays delays_;  // of the placed images
  std::vector<std::size_t> scanned_against_ = std::vector<std::size_t>(curves_.lens.images.size());
};

}  // namespace

PairResult search_pair(const SearchCurves& curves, ImagePair pair, Interval range,
                       const VerdictOptions& options) {
  const ImageScan scan = scan_image(curves, {pair.first, pair.second}, {0.0}, range);
  return pair_from_scan(curves.lens, scan, pair.second, pair.first, 0, range, options);
}

std::vector<PairResult> search_jointly(const SearchCurves& curves, std::vector<PairResult> pairs,
                                       std::span<const Interval> ranges,
                                       const VerdictOptions& options) {
  return JointSearch(curves, std::move(pairs), ranges, options).run();
}

}  // namespace lenslag
