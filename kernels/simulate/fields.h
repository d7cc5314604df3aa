// From the pointings of a whole survey to the visits that single places on the sky receive.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "kernels/simulate/survey_options.h"
#include "kernels/support/random.h"

namespace lenslag {

struct SkyPosition {
  double ra = 0;  // degrees
  double dec = 0;
};

struct Pointing {
  ScheduledVisit visit;
  SkyPosition centre;
};

struct FieldOptions {
  std::optional<SkyPosition> position;  // none: places all over the footprint
  int count = 200;
  int min_visits = 100;
  double radius = 1.75;  // of the camera's field of view, in degrees
};

// The visits of each place, in order of time. Places are spread evenly over the footprint, so a
// deep field counts by its area alone. Those with too few visits are left out, which may be all.
std::vector<std::vector<ScheduledVisit>> choose_fields(std::vector<Pointing> pointings,
                                                       const FieldOptions& options,
                                                       RandomStream random);

// Fisher and Yates's, as std::shuffle differs between standard libraries.
template <class Item>
void shuffle_items(std::vector<Item>& items, RandomStream& random) {
  for (std::size_t i = 1; i < items.size(); ++i) std::swap(items[i], items[random.index(i + 1)]);
}

}  // namespace lenslag
