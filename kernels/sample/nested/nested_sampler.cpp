#include "kernels/sample/nested/nested_sampler.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "kernels/sample/nested/constrained_walk.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// One live point in this many is replaced at a time, which gives the lanes independent work.
constexpr std::size_t kLivePerReplaced = 8;
constexpr int kFewestLivePoints = 16;

class DeadPoints {
 public:
  explicit DeadPoints(std::size_t dimension) { run_.dimension = dimension; }

  // Removes the first `count` of the sorted live points. Each leaves one fewer behind, which is
  // also right for points that tie on a plateau.
  void take(std::vector<LivePoint>& live, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      const int alive = static_cast<int>(live.size() - i);
      const double log_width = log_volume_ + (alive > 1 ? std::log(-std::expm1(-1.0 / alive)) : 0);
      log_volume_ -= 1.0 / alive;
      for (const double z : live[i].position) run_.points.push_back(cube_coordinate(z));
      run_.log_likelihoods.push_back(live[i].log_likelihood);
      run_.log_weights.push_back(live[i].log_likelihood + log_width);
      run_.live_counts.push_back(alive);
    }
    const double added = log_sum_exp(std::span(run_.log_weights).last(count));
    log_evidence_ = log_sum_exp(std::array{log_evidence_, added});
    live.erase(live.begin(), live.begin() + static_cast<std::ptrdiff_t>(count));
  }

  bool holds_all_but(double share, double best_log_likelihood) const {
    return best_log_likelihood + log_volume_ < log_evidence_ + std::log(share);
  }

  NestedRun release() { return std::move(run_); }

 private:
  NestedRun run_;
  double log_volume_ = 0;
  double log_evidence_ = -INFINITY;
};

}  // namespace

NestedRun run_nested(const CubeTarget& target, const NestedSamplerOptions& options,
                     RandomStream random) {
  if (options.live_points < kFewestLivePoints) {
    throw std::invalid_argument("nested sampling needs at least " +
                                std::to_string(kFewestLivePoints) + " live points");
  }
  const std::size_t size = options.live_points;
  ConstrainedWalk walk(target, options.jumps, random);
  std::vector<LivePoint> live = walk.draw_from_prior(size);
  DeadPoints dead(target.dimension);
  bool converged = false;
  while (true) {
    std::ranges::stable_sort(live, {}, &LivePoint::log_likelihood);
    const double best = live.back().log_likelihood;
    if (best == -INFINITY) throw std::invalid_argument("no draw from the prior has any likelihood");
    converged = best == live.front().log_likelihood || dead.holds_all_but(options.tolerance, best);
    if (converged || walk.evaluations() >= options.max_evaluations) break;

    // A plateau goes as a whole; one at the top stays until every live point is on it.
    auto cut = std::ranges::upper_bound(live, live[size / kLivePerReplaced - 1].log_likelihood, {},
                                        &LivePoint::log_likelihood);
    if (cut == live.end())
      cut = std::ranges::lower_bound(live, best, {}, &LivePoint::log_likelihood);
    const double floor = (cut - 1)->log_likelihood;
    dead.take(live, cut - live.begin());
    walk.replenish(live, size, floor);
  }
  dead.take(live, live.size());
  NestedRun run = dead.release();
  run.evaluations = walk.evaluations();
  run.converged = converged;
  return run;
}

Evidence NestedRun::evidence() const {
  std::vector<std::size_t> everyone(size());
  std::iota(everyone.begin(), everyone.end(), 0);
  return evidence(everyone);
}

// Each shrinkage of ln(volume) has the sd 1 / live count. A larger one widens its own point's shell
// and scales down all that follow; the errors add in quadrature.
Evidence NestedRun::evidence(std::span<const std::size_t> members) const {
  std::vector<double> own(size(), -INFINITY);
  for (const std::size_t i : members) own[i] = log_weights[i];
  const double total = log_sum_exp(own);
  if (total == -INFINITY) return {total, 0};
  double later = 0;
  double variance = 0;
  for (std::size_t i = size(); i-- > 0;) {
    const double share = std::exp(own[i] - total);
    const double sd = 1.0 / live_counts[i];
    if (live_counts[i] > 1) variance += std::pow(sd * (later - share / std::expm1(sd)), 2);
    later += share;
  }
  return {total, std::sqrt(variance)};
}

std::vector<std::size_t> resample(std::span<const double> log_weights, std::size_t count,
                                  RandomStream& random) {
  const double total = log_sum_exp(log_weights);
  std::vector<std::size_t> picks;
  double due = random.uniform();
  for (std::size_t i = 0; i < log_weights.size(); ++i) {
    due += static_cast<double>(count) * std::exp(log_weights[i] - total);
    picks.resize(std::min(count, static_cast<std::size_t>(due)), i);
  }
  // Rounding can leave the last one out.
  picks.resize(count, std::ranges::max_element(log_weights) - log_weights.begin());
  std::ranges::sort(picks);
  return picks;
}

}  // namespace lenslag
