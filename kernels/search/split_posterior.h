// The posterior of the shift of some images against the others, over the whole range.
#pragma once

#include <optional>
#include <vector>

#include "kernels/search/split_scan.h"

namespace lenslag {

struct SplitMode {
  Interval shifts;  // its basin
  double shift = 0;
  std::vector<double> point;  // the most probable, at that shift
  double log_mass = 0;
};

struct SplitPosterior {
  Split split;
  DelayDensity density;          // by shift, with the other parameters integrated out
  std::vector<SplitMode> modes;  // those that were fitted, heaviest first
  double log_bayes_factor = 0;   // of one source, against the two sides being unrelated

  // Counts the shifts from the heaviest mode's.
  void recentre();
  double main_weight() const;
};

// What the search of a pair has settled already.
struct SettledShift {
  Interval shifts;
  double log_bayes_factor = 0;
};

// Each basin of a scan that could matter gets its own fit of the other parameters, and a grid as
// fine as its peak needs. The rest keep the scan's values, put on the same scale.
SplitPosterior search_split(GroupPosterior& posterior, const SearchStart& start, Split split,
                            const std::optional<SettledShift>& settled = {});

}  // namespace lenslag
