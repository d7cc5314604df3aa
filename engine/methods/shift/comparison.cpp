#include "engine/methods/shift/comparison.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace lenslag {

std::optional<std::size_t> preferred_method(std::span<const std::vector<PairResult>> pairs) {
  std::optional<std::size_t> best;
  std::tuple<int, int, double> best_score;
  for (std::size_t method = 0; pairs.size() > 1 && method < pairs.size(); ++method) {
    int accepted = 0;
    int measured = 0;
    double log_precision = 0;  // in logarithms, so that a quad's faintest image does not decide
    for (const PairResult& pair : pairs[method]) {
      if (!(pair.delay.sd >= 0)) continue;
      if (std::ranges::count(pair.flags, kMockErrorsFlag) == 0) continue;
      if (pair.status == Status::accepted) ++accepted;
      ++measured;
      log_precision -= std::log(pair.delay.sd);
    }
    const std::tuple score(accepted, measured, log_precision);
    if (measured > 0 && (!best || score > best_score)) {
      best = method;
      best_score = score;
    }
  }
  return best;
}

}  // namespace lenslag
