// The profile likelihood of a delay (Tak et al. 2017, section 4).
#pragma once

#include <span>
#include <vector>

#include "kernels/filter/likelihood.h"

namespace lenslag {

// The multiples of `step` within `range`. Throws std::invalid_argument if there are none or too
// many.
std::vector<double> delay_grid(Interval range, double step);

struct Profile {
  std::vector<double> log_likelihood;  // by delay
  std::vector<double> points;          // the maximising point at each delay, by rows
};

// Maximises over all other coordinates at each of the sorted delays of a likelihood with one delay.
// It needs no starting value, and a block of delays can be mapped apart from its neighbours.
Profile profile_likelihood(Likelihood& likelihood, std::span<const double> delays);

}  // namespace lenslag
