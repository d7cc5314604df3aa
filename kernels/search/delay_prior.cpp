#include "kernels/search/delay_prior.h"

#include <algorithm>
#include <cmath>

#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

double centre_of(const DelayPrior& prior, ImagePair pair) {
  const auto centre = [&](std::size_t image) {
    return image > 0 && image <= prior.centres.size() ? prior.centres[image - 1] : 0;
  };
  return centre(pair.second) - centre(pair.first);
}

}  // namespace

double DelayPrior::log_density(ImagePair pair, double delay) const {
  const double distance = std::abs(delay - centre_of(*this, pair)) / scale;
  if (shape == Shape::flat) return 0;
  return shape == Shape::normal ? -distance * distance / 2 : -2 * std::log1p(distance);
}

double DelayPrior::odds_beyond(ImagePair pair, Interval range) const {
  if (shape != Shape::broad) return 0;
  const auto mass_to = [&](double delay) {
    const double distance = (delay - centre_of(*this, pair)) / scale;
    return distance / (1 + std::abs(distance)) / 2;
  };
  const double within = mass_to(range.high) - mass_to(range.low);
  return within > 0 ? (1 - within) / within : 0;
}

Interval useful_delays(const Lens& lens, ImagePair pair) {
  constexpr double kLeastUsefulOverlap = 0.1;  // of the shorter image's campaign
  const auto days = [&](int image) {
    const std::vector<double> times = image_times(lens, image);
    return times.back() - times.front();
  };
  const double margin = kLeastUsefulOverlap * std::min(days(pair.first), days(pair.second));
  const Interval feasible = feasible_delays(lens, pair);
  return {feasible.low + margin, feasible.high - margin};
}

}  // namespace lenslag
