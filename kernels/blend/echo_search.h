// Whether one light curve holds an echo of itself, and at what delay.
#pragma once

#include <vector>

#include "kernels/blend/blend_model.h"
#include "kernels/optimize/maximise.h"
#include "kernels/optimize/modes.h"

namespace lenslag {

// The prior of the fainter image's flux over the brighter's is uniform on this range.
inline constexpr Interval kFluxRatioRange{0.1, 1};

struct EchoSearch {
  double log_bayes_factor = kUnknown;  // of two images against one
  double screen = kUnknown;            // the same for one flux ratio, with nothing fitted anew
  bool screened_out = false;           // the screen's values then stand for all
  std::vector<double> grid;
  std::vector<double> log_density;  // the delay's posterior if there are two images, normalised
  Estimate flux_ratio;              // at the most probable delay
  Maximum best;                     // there, or without the echo if screened out
};

// The middles of equal parts of kFluxRatioRange.
std::vector<double> flux_ratio_nodes(int count);

// The model's values by [delay, ratio], with the other coordinates as in `point`.
std::vector<double> echo_heights(BlendModel& model, std::vector<double> point,
                                 std::span<const double> delays, std::span<const double> ratios);

// Delays a fraction of the cadence apart, which no peak can hide between.
std::vector<double> echo_grid(const Lens& lens, Interval range);

// Of the delay's size, normalised over the range.
double log_echo_prior(double delay, Interval range);

// The model has one image. It goes no further than the screen if that is below `least_screen`.
EchoSearch search_echo(BlendModel& model, Interval range, double least_screen);

}  // namespace lenslag
