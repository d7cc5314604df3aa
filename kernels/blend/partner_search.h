// The echo within a blend, where a resolved image of the same lens shows the source alone.
#pragma once

#include "kernels/blend/echo_search.h"

namespace lenslag {

struct PartnerSearch {
  EchoSearch echo;  // its flux ratio is the trailing image's over the leading one's
  Estimate lag;     // of the partner behind the leading image
};

// The model has the blend and the partner. `rough_lag` is the partner's delay behind the blend
// taken as one image, which lies between its delays behind the two.
PartnerSearch search_with_partner(BlendModel& model, Interval range, const Estimate& rough_lag);

}  // namespace lenslag
