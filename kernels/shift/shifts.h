// The time-shift formalism (Tewes et al. 2013, section 3): one delay for each image, the first
// being zero, so that the delays of all the pairs agree. Lenses in this folder are in magnitudes.
#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/support/random.h"

namespace lenslag {

using Delays = std::vector<double>;  // by image

// In the order of image_pairs.
std::vector<double> pair_delays(const Delays& delays);

// Shifts every image at random, so that no pair's delay changes by more than `spread`.
Delays scatter_delays(Delays delays, double spread, RandomStream& random);

// The cadence of the best-sampled image.
double finest_cadence(const Lens& lens);

// Two curves of different images in the same band.
struct CurvePair {
  std::size_t first = 0;
  std::size_t second = 0;
};
std::vector<CurvePair> comparable_curves(const Lens& lens);

// The source times that the curves of one band cover.
Interval source_extent(const Lens& lens, int band, const Delays& delays);

// The largest change of any pair's delay.
double delay_distance(const Delays& a, const Delays& b);

// In days. Every cost here falls as the curves cease to overlap, so a fit must be held near its
// start.
struct DelaySearch {
  double radius = 0;                                       // of the first scans
  double reach = std::numeric_limits<double>::infinity();  // the farthest from the start
};

// The minimum near `start` of a cost with many small local minima. Each image, and each two images
// together, are scanned against the rest on ever finer grids. The cost may be infinite; the delays
// are NaN if it is so everywhere.
Delays search_delays(const std::function<double(const Delays&)>& cost, const Delays& start,
                     const DelaySearch& search, double resolution);

}  // namespace lenslag
