// The densities and quantiles of priors.
#include "kernels/filter/prior.h"

#include <algorithm>
#include <boost/math/distributions/inverse_gamma.hpp>
#include <boost/math/distributions/normal.hpp>
#include <cmath>
#include <numbers>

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

double log_kernel(const Prior& prior, double coordinate) {
  if (prior.shape == Prior::Shape::uniform) return 0;
  if (prior.shape == Prior::Shape::normal) {
    const double distance = (coordinate - prior.location) / prior.scale;
    return -distance * distance / 2;
  }
  const double log_value = prior.power * coordinate;
  return -prior.location * log_value - prior.scale * std::exp(-log_value);
}

double Prior::log_density(double coordinate, Interval bounds) const {
  if (shape == Shape::uniform) return -std::log(bounds.width());
  const double constant =
      shape == Shape::normal ? -std::log(scale * std::sqrt(2 * std::numbers::pi))
                             : location * std::log(scale) + std::log(power / std::tgamma(location));
  return constant + log_kernel(*this, coordinate);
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
