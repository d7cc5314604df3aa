// A coarse, blind scan of the shift of some images against the others.
#pragma once

#include <vector>

#include "kernels/search/density.h"
#include "kernels/search/group_posterior.h"

namespace lenslag {

struct SplitScan {
  DelayDensity heights;                     // by shift: the best of the settings tried
  std::vector<std::vector<double>> points;  // where each was found
};

// Two readings of the source and the noise, at the same delays; see ImageFit.
struct SearchStart {
  std::vector<double> point;
  std::vector<double> rough;
  bool fitted = false;  // to these images, at these delays
  bool fine = false;    // the whole range needs fine steps
};

// The lanes try microlensing from none to as strong as the source's own variation.
SplitScan scan_split(GroupPosterior& posterior, const SearchStart& start, Split split,
                     Interval shifts);

}  // namespace lenslag
