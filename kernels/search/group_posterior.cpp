#include "kernels/search/group_posterior.h"

#include <algorithm>
#include <cmath>

#include "kernels/model/image_fit.h"

namespace lenslag {
namespace {

// Correlated noise matches itself over a few steps of the cadence, or of the source's smoothing.
constexpr double kAlignedCadences = 4;
constexpr double kAlignedDays = 10;

}  // namespace

Interval blind_range(const Lens& lens, ImagePair pair, const BlindOptions& options) {
  if (!options.range) return useful_delays(lens, pair);
  const Interval feasible = feasible_delays(lens, pair);
  return {std::max(options.range->low, feasible.low), std::min(options.range->high, feasible.high)};
}

GroupPosterior::GroupPosterior(const Lens& cleaned, std::vector<int> images,
                               const BlindOptions& options)
    : ModelPosterior(select_images(cleaned, images), without_cleaning(options.model)),
      images_(std::move(images)),
      prior_(options.prior),
      cadence_(INFINITY) {
  for (int image = 0; image < std::ssize(images_); ++image) {
    cadence_ = std::min(cadence_, cadence(image_times(lens(), image)));
  }
  for (const ImagePair pair : image_pairs(lens())) {
    const Interval range = blind_range(lens(), pair, options);
    if (range.low <= range.high) pairs_.push_back({pair, range, Overlap(lens(), pair)});
  }
}

// A normal prior is the user's, for the delays behind the first image. Otherwise all pairs count
// alike, with as much weight together as there are free delays.
double GroupPosterior::log_delay_prior(std::span<const double> point) const {
  constexpr double kRounding = 1e-7;  // days
  double sum = 0;
  for (const auto& [pair, range, overlap] : pairs_) {
    const double delay = pair_delay(point, pair);
    if (!(delay > range.low - kRounding && delay < range.high + kRounding)) return -INFINITY;
    const double weight = prior_.shape != DelayPrior::Shape::normal
                              ? 2.0 / static_cast<double>(images_.size())
                          : pair.first == 0 ? 1.0
                                            : 0.0;
    sum += weight * prior_.log_density({images_[pair.first], images_[pair.second]}, delay);
  }
  return sum;
}

std::vector<double> GroupPosterior::shifted(std::span<const double> point, Split split,
                                            double shift) const {
  std::vector<double> moved(point.begin(), point.end());
  for (int image = 1; image < std::ssize(images_); ++image) {
    moved[image - 1] += shift * direction(split, {0, image});
  }
  return moved;
}

std::vector<double> GroupPosterior::along(std::span<const double> point, Split split,
                                          std::span<const double> shifts) {
  std::vector<double> points;
  for (const double shift : shifts)
    std::ranges::copy(shifted(point, split, shift), std::back_inserter(points));
  std::vector<double> heights(shifts.size());
  evaluate(points, heights);
  for (std::size_t i = 0; i < heights.size(); ++i) {
    heights[i] += log_delay_prior(std::span(points).subspan(i * point.size()));
  }
  return heights;
}

Interval GroupPosterior::allowed_shifts(std::span<const double> point, Split split) const {
  Interval allowed{-INFINITY, INFINITY};
  for (const auto& [pair, range, overlap] : pairs_) {
    if (!separates(split, pair)) continue;
    const double to_low = direction(split, pair) * (range.low - pair_delay(point, pair));
    const double to_high = direction(split, pair) * (range.high - pair_delay(point, pair));
    allowed = {std::max(allowed.low, std::min(to_low, to_high)),
               std::min(allowed.high, std::max(to_low, to_high))};
  }
  return allowed;
}

double GroupPosterior::shortest_delay(std::span<const double> point, Split split) const {
  double shortest = INFINITY;
  for (const PairFacts& facts : pairs_) {
    if (separates(split, facts.pair))
      shortest = std::min(shortest, std::abs(pair_delay(point, facts.pair)));
  }
  return shortest;
}

bool GroupPosterior::overlaps(std::span<const double> point, Split split) const {
  return std::ranges::any_of(pairs_, [&](const PairFacts& facts) {
    return separates(split, facts.pair) && facts.overlap.days(pair_delay(point, facts.pair)) > 0;
  });
}

bool GroupPosterior::aligns_frames(std::span<const double> point, Split split) const {
  return shortest_delay(point, split) < aligned_days();
}

double GroupPosterior::aligned_days() const {
  return std::max(kAlignedDays, kAlignedCadences * cadence_);
}

double frame_gain(ModelPosterior& posterior, std::span<const double> point) {
  if (!posterior.model().has_frame_noise()) return 0;
  const auto height = [&](bool ignore) {
    const IgnoredFrames frames(posterior, ignore);
    return posterior.evaluate_one(point);
  };
  const double gain = height(false) - height(true);
  return std::isfinite(gain) ? gain : 0;
}

}  // namespace lenslag
