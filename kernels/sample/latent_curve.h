// The latent DRW at the merged times of two images (Tak et al. 2017, appendices A to C).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/support/random.h"

namespace lenslag {

// The merged points at one delay and timescale. With V the stationary variance,
// X[i] given X[i - 1] is normal with mean decay[i] X[i - 1] and variance V renewal[i].
struct MergedCurve {
  double delay = 0;
  double timescale = 0;
  std::vector<std::uint32_t> points;  // indices by point
  std::vector<double> steps;
  std::vector<double> decay;
  std::vector<double> renewal;

  void merge(const Lens& pair, double new_delay);
  void set_timescale(double new_timescale);
};

// What the Kalman filter knows of each X[i] from the points up to it.
struct FilteredCurve {
  std::vector<double> mean;
  std::vector<double> variance;

  // Returns the log-likelihood without its constant. `values` have their mean and polynomial taken
  // off; they and `noise`, the variances, are by point.
  double filter(const MergedCurve& curve, double stationary_variance,
                std::span<const double> values, std::span<const double> noise);
  // An exact draw given all the points, by sampling backwards. It is in merged order.
  void draw(const MergedCurve& curve, double stationary_variance, std::span<double> latent,
            RandomStream& random) const;
};

// The sum of the latent curve's squared innovations over their renewals.
double innovation_squares(const MergedCurve& curve, std::span<const double> latent);
double log_renewal_product(const MergedCurve& curve);

}  // namespace lenslag
