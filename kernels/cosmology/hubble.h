// The Hubble constant in flat Lambda-CDM, from a sample of lenses with delays and mass models.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "kernels/cosmology/modelled_lens.h"

namespace lenslag {

// The prior of H0 is uniform on this range, in km/s/Mpc.
inline constexpr Interval kHubbleRange{10, 300};

struct HubbleOptions {
  Interval omega_m{0.3, 0.3};      // a uniform prior, or one value
  double outlier_fraction = 0.05;  // the prior chance that a lens is wrong
  double microlensing_sd = 0;      // the rms delay that microlensing adds to each image, in days
  std::string blind;               // a phrase that sets a hidden factor on every H0 and distance
  bool skip_bad = false;           // leave out a faulty lens with a notice, instead of throwing
};

struct LensDistance {
  std::string name;
  int delay_count = 0;
  Estimate distance;       // Mpc
  Estimate h0;             // from this lens alone, at the sample's median omega_m
  double pull = kUnknown;  // its H0 less that of the other lenses, in sds of the difference
  double outlier_probability = 0;
  double misfit = 0;  // chi^2 of the delays' ratios, with delay_count - 1 degrees of freedom
};

struct HubbleResult {
  Estimate h0;
  Estimate omega_m;
  bool blinded = false;
  std::vector<LensDistance> lenses;
  std::vector<double> grid;         // of H0
  std::vector<double> log_density;  // its posterior, normalised
  std::vector<std::string> notices;
};

// Half the width of the central 68%, which a far and faint tail does not inflate.
inline double central_sd(const Estimate& estimate) {
  const Estimate unit = normal_estimate(0, 1);
  return (estimate.q84 - estimate.q16) / (unit.q84 - unit.q16);
}

// Throws std::invalid_argument, with a line for each faulty lens that names it and the cause.
HubbleResult measure_hubble(std::span<const ModelledLens> lenses, const HubbleOptions& options);

}  // namespace lenslag
