// A lens with an analytic source, for the curve-shifting methods.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/support/random.h"

namespace lenslag::testing {

inline double smooth_source(double t) {
  return 0.2 * std::sin(t / 17) + 0.15 * std::sin(t / 41 + 1) + 0.08 * std::sin(t / 9.3 + 2);
}

// Seasons of 240 days with a visit about every 4. Each image has its own offset and slow trend.
inline Lens smooth_lens(const std::vector<double>& delays, double noise, RandomStream random,
                        int seasons = 2) {
  Lens lens;
  std::vector<double> times;
  for (int season = 0; season < seasons; ++season) {
    for (int visit = 0; visit < 60; ++visit) {
      times.push_back(365.0 * season + 4 * visit + random.uniform(-1.5, 1.5));
    }
  }
  for (int image = 0; image < std::ssize(delays); ++image) {
    lens.images.emplace_back(1, static_cast<char>('A' + image));
    Curve& curve = lens.curves.emplace_back();
    curve.image = image;
    for (const double t : times) {
      const double error = noise * random.uniform(0.7, 1.3);
      curve.add(t,
                18 + image * (0.4 + 1e-4 * t) + smooth_source(t - delays[image]) +
                    error * random.normal(),
                error);
    }
  }
  return lens;
}

}  // namespace lenslag::testing
