#include "kernels/sample/nested/constrained_walk.h"

#include <algorithm>
#include <deque>
#include <numeric>

#include "kernels/filter/likelihood.h"
#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

// Where the mixture fits badly, the local steps do the work, and their number follows the
// dimension.
constexpr double kMostStepsPerJumpAndDimension = 3;

double log_normal_prior(std::span<const double> position) {
  return -std::inner_product(position.begin(), position.end(), position.begin(), 0.0) / 2;
}

}  // namespace

ConstrainedWalk::ConstrainedWalk(const CubeTarget& target, double jumps, RandomStream& random)
    : target_(target), wanted_jumps_(jumps), random_(random) {}

void ConstrainedWalk::queue_for_evaluation(std::span<const double> position) {
  for (const double z : position) queue_.push_back(cube_coordinate(z));
}

std::span<const double> ConstrainedWalk::evaluate_queue() {
  poll_interrupt();
  answers_.resize(queue_.size() / target_.dimension);
  target_.evaluate(queue_, answers_);
  for (double& answer : answers_) {
    if (!std::isfinite(answer)) answer = -INFINITY;
  }
  evaluations_ += answers_.size();
  queue_.clear();
  return answers_;
}

std::vector<LivePoint> ConstrainedWalk::draw_from_prior(std::size_t count) {
  std::vector<LivePoint> points(count, {std::vector<double>(target_.dimension), 0});
  for (std::size_t first = 0; first < count; first += kLanes) {
    const auto batch = std::span(points).subspan(first, std::min(kLanes, count - first));
    for (LivePoint& point : batch) {
      for (double& z : point.position) z = random_.normal();
      for (const std::vector<std::size_t>& list : target_.ascending) {
        std::vector<double> values;
        values.reserve(list.size());
        for (const std::size_t k : list) values.push_back(point.position[k]);
        std::ranges::sort(values);
        for (std::size_t i = 0; i < list.size(); ++i) point.position[list[i]] = values[i];
      }
      queue_for_evaluation(point.position);
    }
    const std::span<const double> answers = evaluate_queue();
    for (std::size_t i = 0; i < batch.size(); ++i) batch[i].log_likelihood = answers[i];
  }
  return points;
}

bool ConstrainedWalk::in_order(std::span<const double> position) const {
  return std::ranges::all_of(target_.ascending, [&](const std::vector<std::size_t>& list) {
    return std::ranges::is_sorted(list, {}, [&](std::size_t k) { return position[k]; });
  });
}

// Both kinds are symmetric. A step in one coordinate slides along the arms that an unconstrained
// parameter makes, and between neighbouring peaks of a delay.
void ConstrainedWalk::propose_local(Chain& chain, const CloudMixture& mixture) {
  const std::size_t size = target_.dimension;
  const std::vector<double>& here = chain.point.position;
  mixture.draw_offset(chain.proposal, random_);
  if (random_.uniform() < 0.5) {
    const std::size_t k = random_.index(size);
    const double offset = chain.proposal[k] * std::exp(random_.uniform(-1, 1));
    chain.proposal = here;
    chain.proposal[k] += offset;
  } else {
    const double scale = std::exp(random_.uniform(-1, 1)) / std::sqrt(static_cast<double>(size));
    for (std::size_t k = 0; k < size; ++k) chain.proposal[k] = here[k] + scale * chain.proposal[k];
  }
}

bool ConstrainedWalk::propose(Chain& chain, const CloudMixture& mixture) {
  const std::vector<double>& here = chain.point.position;
  const auto log_ratio = [&](std::span<const double> position) {
    return log_normal_prior(position) - mixture.log_density(position);
  };
  while (chain.steps_left > 0) {
    chain.jumping = --chain.steps_left % 3 != 0;
    if (chain.jumping) {
      mixture.draw(chain.proposal, random_);
    } else {
      propose_local(chain, mixture);
    }
    if (!in_order(chain.proposal)) continue;
    if (chain.jumping && std::isnan(chain.log_ratio)) chain.log_ratio = log_ratio(here);
    chain.proposal_log_ratio = chain.jumping ? log_ratio(chain.proposal) : NAN;
    const double log_odds = chain.jumping
                                ? chain.proposal_log_ratio - chain.log_ratio
                                : log_normal_prior(chain.proposal) - log_normal_prior(here);
    if (log_odds >= 0 || random_.uniform() < std::exp(log_odds)) return true;
  }
  return false;
}

// The chains take turns, so that the lanes stay full until nearly all have ended.
void ConstrainedWalk::walk(std::vector<Chain>& chains, const CloudMixture& mixture, double floor) {
  std::deque<Chain*> waiting;
  for (Chain& chain : chains) waiting.push_back(&chain);
  std::vector<Chain*> batch;
  while (!waiting.empty()) {
    batch.clear();
    for (; batch.size() < kLanes && !waiting.empty(); waiting.pop_front()) {
      if (!propose(*waiting.front(), mixture)) continue;
      batch.push_back(waiting.front());
      queue_for_evaluation(batch.back()->proposal);
    }
    if (batch.empty()) break;
    const std::span<const double> answers = evaluate_queue();
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      Chain& chain = *batch[lane];
      if (answers[lane] > floor) {
        std::swap(chain.point.position, chain.proposal);
        chain.point.log_likelihood = answers[lane];
        chain.log_ratio = chain.proposal_log_ratio;
        accepted_jumps_ += chain.jumping ? 1 : 0;
      }
      waiting.push_back(&chain);
    }
  }
}

void ConstrainedWalk::replenish(std::vector<LivePoint>& live, std::size_t count, double floor) {
  const auto dimension = static_cast<double>(target_.dimension);
  while (live.size() < count) {
    // A mixture that had seen a chain's start would favour it, and the chain would be biased.
    const std::size_t starts = std::min(count - live.size(), (live.size() + 1) / 2);
    for (std::size_t i = 0; i < starts; ++i) {
      std::swap(live[i], live[i + random_.index(live.size() - i)]);
    }
    std::vector<double> others;
    for (const LivePoint& point : std::span(live).subspan(starts)) {
      others.insert(others.end(), point.position.begin(), point.position.end());
    }
    const CloudMixture mixture(others, target_.dimension, random_);

    // The length comes from earlier chains: stopping on a chain's own success would bias it too.
    const int steps = static_cast<int>(
        std::ceil(wanted_jumps_ *
                  std::min(1 / jumps_per_step_, kMostStepsPerJumpAndDimension * (dimension + 2))));
    std::vector<Chain> chains;
    for (std::size_t i = 0; i < starts; ++i) chains.push_back({live[i], live[i].position, steps});
    accepted_jumps_ = 0;
    walk(chains, mixture, floor);
    jumps_per_step_ = std::midpoint(jumps_per_step_, static_cast<double>(accepted_jumps_ + 1) /
                                                         static_cast<double>(starts * steps));
    for (Chain& chain : chains) live.push_back(std::move(chain.point));
  }
}

}  // namespace lenslag
