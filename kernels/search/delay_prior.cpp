#include "kernels/search/delay_prior.h"

#include <cmath>

namespace lenslag {

double DelayPrior::log_density(ImagePair pair, double delay) const {
  const auto centre = [&](std::size_t image) {
    return image > 0 && image <= centres.size() ? centres[image - 1] : 0;
  };
  const double distance = std::abs(delay - (centre(pair.second) - centre(pair.first))) / scale;
  if (shape == Shape::flat) return 0;
  return shape == Shape::normal ? -distance * distance / 2 : -2 * std::log1p(distance);
}

}  // namespace lenslag
