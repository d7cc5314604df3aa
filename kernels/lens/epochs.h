// Points of two curves that come from the same frame.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// Pairs of indices into the two curves, in time order. No point is in more than one.
std::vector<std::pair<std::size_t, std::size_t>> shared_epochs(const Curve& first,
                                                               const Curve& second);

}  // namespace lenslag
