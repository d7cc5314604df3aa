// The posterior of some of a lens's images, and the ways of shifting some against the others.
#pragma once

#include <bitset>
#include <vector>

#include "kernels/lens/sampling.h"
#include "kernels/model/model_posterior.h"
#include "kernels/search/blind_options.h"

namespace lenslag {

// The images of a group that move together. A positive shift makes them later.
using Split = std::bitset<kMaxImages>;

inline bool separates(Split split, ImagePair pair) {
  return split[pair.first] != split[pair.second];
}
// How a pair's delay changes with the shift: by 1, 0 or -1.
inline int direction(Split split, ImagePair pair) {
  return static_cast<int>(split[pair.second]) - static_cast<int>(split[pair.first]);
}
// In a point, whose first coordinates are the delays behind the first image.
inline double pair_delay(std::span<const double> point, ImagePair pair) {
  return (pair.second > 0 ? point[pair.second - 1] : 0) -
         (pair.first > 0 ? point[pair.first - 1] : 0);
}

// Images, pairs and splits count within the group.
class GroupPosterior final : public ModelPosterior {
 public:
  // `cleaned` is the whole lens, and `images` are sorted.
  GroupPosterior(const Lens& cleaned, std::vector<int> images, const BlindOptions& options);

  const std::vector<int>& images() const { return images_; }
  const Lens& lens() const { return model().magnitudes(); }
  double cadence_days() const { return cadence_; }
  // Within this delay, the noise that the images share in a frame can pass for the source.
  double aligned_days() const;

  // Up to a constant; minus infinity where a pair is outside its range.
  double log_delay_prior(std::span<const double> point) const;
  std::vector<double> shifted(std::span<const double> point, Split split, double shift) const;
  // The log density, delay prior included, at each of these shifts of a point.
  std::vector<double> along(std::span<const double> point, Split split,
                            std::span<const double> shifts);

  // Of the pairs that the split separates: the shifts that keep all within their ranges, the
  // shortest delay, and whether any share a season or their frames.
  Interval allowed_shifts(std::span<const double> point, Split split) const;
  double shortest_delay(std::span<const double> point, Split split) const;
  bool overlaps(std::span<const double> point, Split split) const;
  bool aligns_frames(std::span<const double> point, Split split) const;

 private:
  struct PairFacts {
    ImagePair pair;
    Interval range;
    Overlap overlap;
  };

  std::vector<int> images_;
  DelayPrior prior_;
  double cadence_ = 0;
  std::vector<PairFacts> pairs_;
};

// While it lives, the noise of a frame is taken as independent, if `ignore` is set.
class IgnoredFrames {
 public:
  explicit IgnoredFrames(ModelPosterior& posterior, bool ignore = true)
      : model_(posterior.model()), was_ignored_(!model_.follows_frames()) {
    model_.ignore_frames(ignore);
  }
  IgnoredFrames(const IgnoredFrames&) = delete;
  IgnoredFrames& operator=(const IgnoredFrames&) = delete;
  ~IgnoredFrames() { model_.ignore_frames(was_ignored_); }

 private:
  TermModel& model_;
  bool was_ignored_;
};

// What the frames' correlations add to the log density at a point.
double frame_gain(ModelPosterior& posterior, std::span<const double> point);

}  // namespace lenslag
