// The densities and quantiles of priors.
#include <algorithm>
#include <boost/math/distributions/inverse_gamma.hpp>
#include <boost/math/distributions/normal.hpp>
#include <cmath>
#include <numbers>

#include "kernels/filter/likelihood.h"

namespace lenslag {
namespace {

template <class Distribution>
double truncated_quantile(const Distribution& distribution, double share, Interval values) {
  constexpr double kLeastTail = 1e-15;  // the quantiles of 0 and 1 are infinite
  const double below =
      std::lerp(cdf(distribution, values.low), cdf(distribution, values.high), share);
  return std::clamp(quantile(distribution, std::clamp(below, kLeastTail, 1 - kLeastTail)),
                    values.low, values.high);
}

}  // namespace

double Prior::log_density(double coordinate, Interval bounds) const {
  if (shape == Shape::uniform) return -std::log(bounds.width());
  if (shape == Shape::normal) {
    const double distance = (coordinate - location) / scale;
    return -distance * distance / 2 - std::log(scale * std::sqrt(2 * std::numbers::pi));
  }
  const double log_ratio = std::log(scale) - power * coordinate;
  return location * log_ratio - std::exp(log_ratio) + std::log(power / std::tgamma(location));
}

double Prior::quantile(double share, Interval bounds) const {
  if (shape == Shape::uniform) return std::lerp(bounds.low, bounds.high, share);
  if (shape == Shape::normal) {
    return truncated_quantile(boost::math::normal(location, scale), share, bounds);
  }
  const Interval values{std::exp(power * bounds.low), std::exp(power * bounds.high)};
  return std::log(truncated_quantile(boost::math::inverse_gamma(location, scale), share, values)) /
         power;
}

}  // namespace lenslag
