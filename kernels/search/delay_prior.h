// What is believed of a delay before the light curves are seen.
#pragma once

#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// Galaxies delay by days to months and clusters by years, and long delays are rare. The default,
// (1 + |delay| / scale)^-2, has half its mass within `scale` of zero and a tenth beyond 9 scales.
struct DelayPrior {
  enum class Shape { broad, flat, normal };

  Shape shape = Shape::broad;
  double scale = 50;            // days; the sd of a normal prior
  std::vector<double> centres;  // of the second and later images behind the first; zero if absent

  // Up to a constant.
  double log_density(ImagePair pair, double delay) const;
  // That the delay lies outside a range rather than in it. Only the broad prior has any: another
  // is the user's word that the delay can be seen.
  double odds_beyond(ImagePair pair, Interval range) const;
};

// The delays at which the shifted campaigns share enough days to tell anything.
Interval useful_delays(const Lens& lens, ImagePair pair);

}  // namespace lenslag
