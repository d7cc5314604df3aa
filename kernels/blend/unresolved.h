// The delay within a blend of two images, as a result with a verdict.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "kernels/result/result.h"

namespace lenslag {

struct UnresolvedOptions {
  double screen = 0;  // it stops seven single sources in eight, and hardly any detection
  double max_false_alarm = 0.004;
  double min_mode_weight = 0.9;
  double max_relative_sd = 0.17;
  std::string image;  // the blend among several images; if empty, the one named like "AB"
};

// The share of single sources that reach this log Bayes factor.
double false_alarm_rate(double log_bayes_factor);

// `range` is of the delay's size; by default all that the light curve can show. The result names
// the blend's two images: see kImageNames. Throws std::invalid_argument for a lens that it cannot
// fit.
MethodResult measure_unresolved(const Lens& lens, std::optional<Interval> range,
                                const UnresolvedOptions& options);

// Which of several images is the blend. Throws std::invalid_argument if that is not plain.
int blended_image(const Lens& lens, const UnresolvedOptions& options);

// The same for a blend among resolved images. `pairs` are the lens's delays with the blend taken as
// one image. The image with the best of those shows the source alone.
MethodResult measure_blended_image(const Lens& lens, std::span<const PairResult> pairs,
                                   std::optional<Interval> range, const UnresolvedOptions& options);

}  // namespace lenslag
