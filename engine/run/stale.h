// An update never trades a finished result for a failure: it keeps the result, marked as stale.
#pragma once

#include <string>

#include "io/results/lens_result.h"

namespace lenslag {

// What has gone wrong if `fresh` lacks something that `earlier` measured; else the empty text.
std::string cause_of_loss(const LensResult& earlier, const LensResult& fresh);

// The mark is the flag `stale` on each pair, and a notice with the cause.
void mark_stale(LensResult& lens, const std::string& cause);
void unmark_stale(LensResult& lens);
// Empty if the lens is not marked.
std::string stale_cause(const LensResult& lens);

// The first cause of failure, or the empty text.
std::string failure_of(const LensResult& lens);

}  // namespace lenslag
