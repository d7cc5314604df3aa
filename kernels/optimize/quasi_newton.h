// A rough maximum of a posterior with dozens of coordinates, in few evaluations.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/filter/likelihood.h"

namespace lenslag {

struct Ascent {
  std::vector<double> point;
  double height = 0;
};

// BFGS with forward differences, to about 0.05 in the log density. `maximise` is for few
// coordinates and tight tolerances: its Hessians alone would cost more than a whole ascent.
// Each free coordinate must have a normal prior, whose sd is its unit.
Ascent ascend(Likelihood& posterior, std::span<const double> start,
              std::span<const std::size_t> free);

// Minus the second derivative along each of these coordinates, and at least that of its prior.
std::vector<double> curvatures(Likelihood& posterior, std::span<const double> point,
                               std::span<const std::size_t> coordinates);

}  // namespace lenslag
