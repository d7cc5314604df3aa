// The weighted average variation of a difference curve (Tewes et al. 2013, equation 3).
#pragma once

#include <cstddef>

namespace lenslag {

// A regression between successive grid points, from some point on.
struct SlopeSeries {
  const float* slope;
  const float* variance;
};

// The mean of |a.slope - b.slope| over `count` > 0 intervals, weighted by the inverse of its sd.
double weighted_average_variation(SlopeSeries a, SlopeSeries b, std::size_t count);

}  // namespace lenslag
