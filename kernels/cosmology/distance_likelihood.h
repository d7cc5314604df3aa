// What one lens says of its time-delay distance, whatever the cosmology.
#pragma once

#include <string>
#include <vector>

#include "kernels/cosmology/modelled_lens.h"

namespace lenslag {

struct DistanceLikelihood {
  std::vector<double> log_distance;  // ln(D / Mpc), sorted and finest near the peak
  std::vector<double> log_density;   // normalised over log_distance
  int delay_count = 0;               // independent delays that have a potential
  double misfit = 0;  // chi^2 of the delays' ratios, with delay_count - 1 degrees of freedom
  std::vector<std::string> notices;

  // Beyond the grid it keeps the value of the nearer end.
  double at(double log_distance_mpc) const;
};

// `microlensing_sd` is the rms delay that microlensing adds to each image, in days. Throws
// std::invalid_argument, as match_pairs does.
DistanceLikelihood distance_likelihood(const ModelledLens& lens, double microlensing_sd);

// Points from centre - reach to centre + reach: a thirtieth of `width` apart near the centre, and
// further out a few hundredths of their distance from it.
std::vector<double> stretched_grid(double centre, double width, double reach);

}  // namespace lenslag
