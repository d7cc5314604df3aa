// Power spectra, and the levels that tell a real frequency from one of the noise or the sampling.
#pragma once

#include "kernels/filter/carma/carma_process.h"
#include "kernels/lens/lens.h"

namespace lenslag {

// Equation (A4) of Meyer et al. (2023), in mag^2 day. Its integral over positive and negative
// frequencies is the variance.
class PowerSpectrum {
 public:
  explicit PowerSpectrum(const CarmaProcess& process);

  // The frequency is in cycles a day, as everywhere here.
  double operator()(double frequency) const;

 private:
  CarmaProcess process_;
  double at_zero_;
};

// Where the response of the factor with these coordinates peaks: zero unless Q^2 > 1/2.
double resonance_frequency(double log_timescale, double log_quality);

// Twice the mean step times the mean error variance of the merged curves (their footnote 5).
double noise_level(const Lens& magnitudes);

// Whether the observations keep to certain hours of the day. Each frequency above kNightlyNyquist
// then has an alias below it.
bool is_nightly(const Lens& lens);
inline constexpr double kNightlyNyquist = 0.5;

}  // namespace lenslag
