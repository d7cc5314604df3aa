// The blind search for one image's delay against images whose delays are known.
#pragma once

#include <vector>

#include "kernels/shift/search_curves.h"

namespace lenslag {

struct ImageScan {
  std::vector<double> grid;         // uneven: finer at the peaks
  std::vector<double> log_density;  // the Bayes factor against an unrelated image, times the prior
  double log_evidence = 0;          // its integral over the grid
  std::vector<double> aligning{};   // the delays that lay the image's frames on those of another
};

// `images` ends with the one that is scanned, and `delays` are those of the others. The grid covers
// `range`, on the same scale as `delays`.
ImageScan scan_image(const SearchCurves& curves, const std::vector<int>& images, Delays delays,
                     Interval range);

}  // namespace lenslag
