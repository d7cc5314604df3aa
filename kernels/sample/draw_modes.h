// A delay's posterior density and modes, from its draws.
#pragma once

#include <span>
#include <vector>

#include "kernels/optimize/modes.h"

namespace lenslag {

struct DrawnDensity {
  // A histogram whose bins resolve the narrowest mode; a run of empty bins shows as its two ends.
  std::vector<double> grid;
  std::vector<double> log_density;
  // Heaviest first, each weighted by its share of the draws. Stray draws belong to none.
  std::vector<DelayMode> modes;
};

DrawnDensity density_from_draws(std::span<const double> draws);

}  // namespace lenslag
