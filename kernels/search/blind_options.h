// What the blind search of a lens is told.
#pragma once

#include <optional>

#include "kernels/filter/model_options.h"
#include "kernels/search/delay_prior.h"

namespace lenslag {

struct BlindOptions {
  ModelOptions model;
  DelayPrior prior;
  std::optional<Interval> range;  // of every pair's delay; by default, useful_delays
  double trimmed = 0;             // see DelayDensity::estimate
  std::size_t draws = 0;          // to keep
  double effort = 1;              // a factor on the length of the chains
  double night_days = 0;          // see combine_nights
};

// The delays searched for a pair. `low` is above `high` if the curves overlap at none of them.
Interval blind_range(const Lens& lens, ImagePair pair, const BlindOptions& options);

}  // namespace lenslag
