// Draws of all the delays and parameters of a lens, from their one posterior.
#pragma once

#include <vector>

#include "kernels/search/lens_search.h"

namespace lenslag {

struct JointDraws {
  std::size_t length = 0;         // of each of the kLanes chains
  std::vector<double> points;     // by chain, then draw, then coordinate
  std::vector<double> curvature;  // at the best point, over the coordinates after the delays
  // By split, the pair across it that the other splits disturb least. It measures the shift.
  std::vector<ImagePair> gauges;
};

// Metropolis chains that take turns: one split's shift is proposed from its density in the search,
// which lets a chain visit every mode; then all other parameters move, by a Crank-Nicolson step.
JointDraws draw_jointly(LensSearch& search, const BlindOptions& options, RandomStream random);

// How far a point has moved a split from the best one.
double shift_of(const LensSearch& search, const JointDraws& draws, std::size_t split,
                std::span<const double> point);

}  // namespace lenslag
