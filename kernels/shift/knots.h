// Bounded optimisation of a least-squares spline's knots (Molinari et al. 2004).
#pragma once

#include <span>

#include "kernels/shift/spline.h"

namespace lenslag {

struct WeightedPoint {
  double time = 0;
  double value = 0;
  double weight = 0;
};

// The spline s minimises sum(weight (value - s)^2) + tension integral(s'^2).
struct KnotSearch {
  double min_distance = 0;
  double tension = 0;  // positive
  int sweep = 0;       // successive sweeps try different places
};

// Moves each inner knot in turn to the best of several places between its neighbours. Each place is
// judged with all the coefficients refitted, so the minimum never rises. Points are sorted by time.
void sweep_knots(std::span<const WeightedPoint> points, const KnotSearch& search, Knots& knots);

}  // namespace lenslag
