// From a coarse scan of one delay to its posterior, with the nuisance parameters integrated out.
// Deprecated: lenslag::measure in <lenslag/lenslag.h> does the whole search.
#pragma once

#include <functional>
#include <vector>

#include "kernels/search/density.h"
#include "kernels/search/nuisance.h"

namespace lenslag {

struct DelayScan {
  std::size_t axis = 0;  // the coordinate that was scanned
  DelayDensity density;  // a rough log-likelihood, up to a constant
  // A point from which to fit the nuisance parameters at a grid index; it sets any other delays.
  std::function<std::vector<double>(std::size_t)> start;
  std::function<double(double)> log_prior;
  // Optional. Near zero, a longer delay and more noise make the same frame differ alike.
  std::function<bool(double)> trades_with_noise;
};

struct DelayPosterior {
  DelayDensity density;     // the marginal likelihood times the prior
  double log_evidence = 0;  // with the prior normalised over the scanned range
  struct Mode {
    Interval delays;
    double log_mass = 0;
    NuisanceFit fit;
  };
  std::vector<Mode> modes;  // those that were refined, heaviest first
};

// Each basin of the scan that could matter gets its own nuisance fit and a grid as fine as its peak
// needs. The rest keep the scan's values, put on the same scale.
DelayPosterior refine_scan(NuisancePosterior& posterior, const DelayScan& scan,
                           const RandomStream& random);

// Whole points by rows: a delay from the density, with nuisance parameters from the nearest mode.
std::vector<double> draw_points(const DelayPosterior& posterior, std::size_t axis,
                                std::size_t count, RandomStream& random);

}  // namespace lenslag
