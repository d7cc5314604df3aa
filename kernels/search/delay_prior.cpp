#include "kernels/search/delay_prior.h"

#include <algorithm>
#include <cmath>

#include "kernels/lens/sampling.h"

namespace lenslag {

double DelayPrior::log_density(ImagePair pair, double delay) const {
  const auto centre = [&](std::size_t image) {
    return image > 0 && image <= centres.size() ? centres[image - 1] : 0;
  };
  const double distance = std::abs(delay - (centre(pair.second) - centre(pair.first))) / scale;
  if (shape == Shape::flat) return 0;
  return shape == Shape::normal ? -distance * distance / 2 : -2 * std::log1p(distance);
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
