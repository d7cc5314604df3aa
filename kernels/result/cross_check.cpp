#include "kernels/result/cross_check.h"

#include <algorithm>
#include <cmath>

namespace lenslag {
namespace {

// Half of what `verdict.min_mode_weight` leaves by default, so that two rivals that together make a
// pair ambiguous both show.
constexpr double kListedRivalWeight = 0.005;
constexpr std::size_t kMostListedRivals = 5;
constexpr double kDisagreementSds = 3;

std::vector<DelayMode> candidate_delays(const PairResult& pair) {
  if (pair.status > Status::ambiguous) return {};
  std::vector<DelayMode> rivals = rival_delays(pair);
  if (rivals.empty()) rivals.push_back({pair.peak, pair.delay.mean, pair.delay.sd, 1});
  return rivals;
}

}  // namespace

std::vector<DelayMode> rival_delays(const PairResult& pair) {
  if (pair.status != Status::ambiguous) return {};
  std::vector<DelayMode> rivals = pair.modes;
  std::erase_if(rivals, [](const DelayMode& mode) { return !(mode.weight >= kListedRivalWeight); });
  rivals.resize(rivals.size() > 1 ? std::min(rivals.size(), kMostListedRivals) : 0);
  return rivals;
}

double separation_in_sds(const PairResult& a, const PairResult& b) {
  double nearest = kUnknown;
  for (const DelayMode& x : candidate_delays(a)) {
    for (const DelayMode& y : candidate_delays(b)) {
      nearest = std::fmin(nearest, std::abs(x.mean - y.mean) / std::fmax(x.sd, y.sd));
    }
  }
  return nearest;
}

bool disagree(const PairResult& a, const PairResult& b) {
  return separation_in_sds(a, b) > kDisagreementSds;
}

}  // namespace lenslag
