// Markov transitions for several chains at once, so that each density pass fills the lanes.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "kernels/sample/archive.h"
#include "kernels/sample/sampler_options.h"
#include "kernels/support/random.h"

namespace lenslag {

struct ChainStates {
  std::vector<double> points;  // one row a chain
  std::vector<double> log_densities;

  std::size_t size() const { return log_densities.size(); }
  std::span<double> point(std::size_t chain) {
    const std::size_t width = points.size() / size();
    return std::span(points).subspan(chain * width, width);
  }
  void take(ChainStates& other, std::size_t chain);
  void exchange(Archive& archive) { archive(points, log_densities); }
};

// Each transition returns the share of chains whose proposal it accepted.
class Transitions {
 public:
  // From points by rows to their log densities, which may be minus infinity.
  using Density = std::function<void(std::span<const double>, std::span<double>)>;
  // Moves a point in place, and returns the log of the Hastings factor.
  using Proposal = std::function<double(std::span<double>)>;
  // Moves a point in place by a symmetric step, stretched by a factor.
  using Walk = std::function<void(std::span<double>, double)>;

  explicit Transitions(Density density) : density_(std::move(density)) {}

  double metropolis(ChainStates& chains, const Proposal& proposal, RandomStream& random,
                    double temperature = 1);

  // Tak (2016), chapter 3: forced steps downhill, then uphill. A chain stays where it is if one of
  // them fails `tries` times. That keeps the posterior exact, because the chance of giving up is
  // the same along a path and its reverse.
  double repelling_attracting(ChainStates& chains, const Walk& walk, int tries,
                              RandomStream& random);

  // Neal (1996): up a ladder of temperatures and down again.
  double tempered(ChainStates& chains, const Walk& walk, const TemperatureLadder& ladder,
                  RandomStream& random);

 private:
  Density density_;
  ChainStates trial_;
  std::vector<double> log_factors_;
};

}  // namespace lenslag
