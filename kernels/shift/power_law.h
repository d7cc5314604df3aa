// Noise with a power-law spectrum (Timmer and Koenig 1995), and the runs test that measures it.
#pragma once

#include <span>
#include <vector>

#include "kernels/support/random.h"

namespace lenslag {

// In days. The shortest period is two steps.
struct NoiseWindow {
  double step = 0.2;
  double longest_period = 500;
};

// Stationary, with unit variance on its grid, and with power proportional to frequency^slope.
class PowerLawNoise {
 public:
  // For times that span up to `duration`; over longer spans the noise may repeat.
  PowerLawNoise(double slope, double duration, const NoiseWindow& window);

  // Interpolated linearly at these times.
  std::vector<double> draw(std::span<const double> times, RandomStream& random) const;

 private:
  double step_;
  std::vector<double> amplitudes_;  // by frequency, from zero to the Nyquist frequency
};

// The number of runs of one sign, in sds from that of independent residuals (Tewes et al. 2013,
// equation 11). Correlated residuals give a negative value; too few give zero.
double runs_statistic(std::span<const double> residuals);

}  // namespace lenslag
