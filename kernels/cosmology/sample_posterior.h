// The lenses' distances combined, where any lens may be wrong.
#pragma once

#include <span>
#include <vector>

#include "kernels/cosmology/distance_likelihood.h"

namespace lenslag {

inline constexpr const char* kOutOfRangeCause =
    "H0 is not within 10 to 300 km/s/Mpc; delays must be in days, and potentials in arcsec^2";

struct SampleLens {
  DistanceLikelihood distance;
  double z_lens = 0;
  double z_source = 0;
};

struct SamplePosterior {
  std::vector<double> log_h0;
  std::vector<double> log_density;  // normalised over log_h0
  Estimate omega_m;
  // By lens.
  std::vector<double> pulls;
  std::vector<double> outlier_probabilities;
};

// A wrong lens has a distance that says nothing of H0. At least one lens is taken to be right, so
// that a single lens keeps its own posterior. Throws std::invalid_argument if no lens is in range.
SamplePosterior sample_posterior(std::span<const SampleLens> lenses, Interval omega_m,
                                 double outlier_fraction);

}  // namespace lenslag
