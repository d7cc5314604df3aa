#include "kernels/lens/epochs.h"

#include <cmath>

namespace lenslag {

std::vector<std::pair<std::size_t, std::size_t>> shared_epochs(const Curve& first,
                                                               const Curve& second) {
  constexpr double kSameEpochDays = 1e-3;
  std::vector<std::pair<std::size_t, std::size_t>> shared;
  for (std::size_t i = 0, j = 0; i < first.size() && j < second.size();) {
    if (std::abs(first.time[i] - second.time[j]) <= kSameEpochDays) {
      shared.emplace_back(i++, j++);
    } else {
      ++(first.time[i] < second.time[j] ? i : j);
    }
  }
  return shared;
}

}  // namespace lenslag
