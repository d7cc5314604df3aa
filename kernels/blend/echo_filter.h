// The exact likelihood of points that see a source twice: f(t) + echo f(t - delay).
//
// The covariance is a sum of exponentials. Beyond the delay it is therefore semiseparable, and only
// a band of the delay's width is dense. Its Cholesky factor has the same form, and costs
// points * (band + terms)^2 / 2.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "kernels/filter/likelihood.h"

namespace lenslag {

struct alignas(64) EchoLanes : std::array<double, kLanes> {};

// Sorted by time.
struct EchoPoints {
  std::vector<double> time;
  std::vector<double> variance;  // as stated
  std::vector<int> curve;
  // [point, width]: regressors whose coefficients have a unit normal prior, and last the value.
  std::size_t width = 1;
  std::vector<double> series;
};

// variance * exp(-rate |lag|), times the loadings of the two points' curves. The variance may be
// negative, so long as the sum of the terms is a covariance.
struct EchoTerm {
  EchoLanes rate{};
  EchoLanes variance{};
  std::vector<EchoLanes> loading;  // by curve
  bool echoed = false;
};

struct EchoCovariance {
  EchoLanes delay{};            // not negative
  std::vector<EchoLanes> echo;  // by curve
  std::vector<EchoTerm> terms;
  EchoLanes variance_scale{};
  EchoLanes excess_variance{};
};

// With the coefficients integrated out. Minus infinity where the covariance is not positive.
// `scratch` only saves allocations.
EchoLanes echo_log_likelihoods(const EchoPoints& points, const EchoCovariance& covariance,
                               std::vector<EchoLanes>& scratch);

}  // namespace lenslag
