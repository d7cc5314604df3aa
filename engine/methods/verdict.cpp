#include "engine/methods/verdict.h"

#include <algorithm>
#include <stdexcept>

#include "config/options/delay.h"
#include "kernels/lens/sampling.h"

namespace lenslag {

Interval search_range(const Problem& problem, ImagePair pair) {
  const Interval feasible = feasible_delays(problem.lens, pair);
  const Interval asked = problem.settings.get<DelayOptions>().range.value_or(feasible);
  const Interval range{std::max(asked.low, feasible.low), std::min(asked.high, feasible.high)};
  if (range.low > range.high) {
    throw std::invalid_argument("the curves do not overlap at any delay in the range");
  }
  return range;
}

Interval joint_range(const Problem& problem, ImagePair pair, int first_image) {
  return pair.first == first_image ? search_range(problem, pair)
                                   : feasible_delays(problem.lens, pair);
}

}  // namespace lenslag
