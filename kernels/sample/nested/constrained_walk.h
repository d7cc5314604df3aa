// New live points: draws from the prior above a likelihood, by short Markov chains side by side.
#pragma once

#include <cmath>
#include <numbers>

#include "kernels/sample/nested/cloud_mixture.h"
#include "kernels/sample/nested/nested_sampler.h"

namespace lenslag {

// Positions have a standard normal prior, so that a parameter the data leave free is normal too.
struct LivePoint {
  std::vector<double> position;
  double log_likelihood = 0;
};

inline double cube_coordinate(double position) {
  return std::erfc(-position / std::numbers::sqrt2) / 2;
}

// A chain starts at a live point, and alternates independent proposals from a mixture fitted to the
// other live points with local steps. Every step keeps the constrained prior, so a poor mixture
// costs time but cuts nothing off.
class ConstrainedWalk {
 public:
  ConstrainedWalk(const CubeTarget& target, double jumps, RandomStream& random);

  std::vector<LivePoint> draw_from_prior(std::size_t count);
  // Adds points above `floor` until there are `count`. Those in `live` are above it already.
  void replenish(std::vector<LivePoint>& live, std::size_t count, double floor);

  std::uint64_t evaluations() const { return evaluations_; }

 private:
  struct Chain {
    LivePoint point;
    std::vector<double> proposal;
    int steps_left = 0;
    bool jumping = false;
    double log_ratio = NAN;  // of the prior to the mixture at the point, if known
    double proposal_log_ratio = NAN;
  };

  // Steps on until a proposal has passed every test but the likelihood's; false at the chain's end.
  bool propose(Chain& chain, const CloudMixture& mixture);
  void propose_local(Chain& chain, const CloudMixture& mixture);
  bool in_order(std::span<const double> position) const;
  void walk(std::vector<Chain>& chains, const CloudMixture& mixture, double floor);
  void queue_for_evaluation(std::span<const double> position);
  std::span<const double> evaluate_queue();

  const CubeTarget& target_;
  double wanted_jumps_;
  RandomStream& random_;
  double jumps_per_step_ = 0.25;
  std::size_t accepted_jumps_ = 0;
  std::uint64_t evaluations_ = 0;
  std::vector<double> queue_;
  std::vector<double> answers_;
};

}  // namespace lenslag
