// One of a mixture's components, at random.
#pragma once

#include <cstddef>
#include <functional>

#include "kernels/support/random.h"

namespace lenslag {

// The items' shares sum to one; the last takes what rounding leaves.
template <class Items, class Share = std::identity>
std::size_t choose_index(const Items& items, RandomStream& random, Share share = {}) {
  std::size_t index = 0;
  for (double rest = random.uniform(); index + 1 < items.size(); ++index) {
    rest -= std::invoke(share, items[index]);
    if (rest < 0) break;
  }
  return index;
}

}  // namespace lenslag
