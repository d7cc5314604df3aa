// When a lens was observed: cadence, seasons, and how far shifted curves overlap.
#pragma once

#include <span>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// The sorted times of one image, in all its bands.
std::vector<double> image_times(const Lens& lens, int image);

// From the first observation of any image to the last.
Interval campaign(const Lens& lens);

// The median step between visits; exposures within a few hours are one visit. One day if unknown.
double cadence(std::span<const double> sorted_times);

// The runs of observations between gaps that are long against the cadence.
std::vector<Interval> seasons(std::span<const double> sorted_times);

// The delays at which the two images overlap by at least one point.
Interval feasible_delays(const Lens& lens, ImagePair pair);

// Whether this delay lays the images' shared epochs on one another. Noise that a frame has in
// common then matches itself, and looks like a sharp peak.
bool aligns_shared_epochs(const Lens& lens, ImagePair pair, double delay);

// The first image keeps every other epoch, and the second the rest. No curve is left empty.
Lens in_separate_frames(Lens pair);

// How much of two images is observed at the same source time, as a function of their delay.
class Overlap {
 public:
  Overlap(const Lens& lens, ImagePair pair);

  // Days that lie within a season of both shifted curves.
  double days(double delay) const;
  // The same as a share of the shorter curve's seasons, from 0 to 1.
  double fraction(double delay) const;

 private:
  std::vector<Interval> first_;
  std::vector<Interval> second_;
  double shorter_days_;
};

}  // namespace lenslag
