// A group of Markov chains that advance together.
#pragma once

#include <array>
#include <cstddef>
#include <string_view>
#include <vector>

#include "kernels/sample/archive.h"
#include "kernels/support/random.h"

namespace lenslag {

enum class Move {
  joint,   // all coordinates at once, from the mixture
  jump,    // one delay, far: from the map, by RAM or by a tempered transition
  delay,   // one delay, by a Metropolis step
  source,  // the other coordinates, by a Metropolis step
};
inline constexpr std::array<std::string_view, 4> kMoveNames{"joint", "jump", "delay", "source"};

struct MoveCounts {
  std::vector<double> tried = std::vector<double>(kMoveNames.size());
  std::vector<double> accepted = std::vector<double>(kMoveNames.size());

  // Returns the share.
  double add(Move move, double accepted_share) {
    ++tried[static_cast<std::size_t>(move)];
    accepted[static_cast<std::size_t>(move)] += accepted_share;
    return accepted_share;
  }
  void exchange(Archive& archive) { archive(tried, accepted); }
};

class Sampler {
 public:
  virtual ~Sampler() = default;

  virtual std::size_t chains() const = 0;
  // Puts the chains at their starts. `first_chain` counts over all groups.
  virtual void start(std::size_t first_chain) = 0;
  // Tunes the proposals, and counts acceptances from zero afterwards.
  virtual void burn_in(std::size_t iterations, RandomStream& random) = 0;
  // [chain, draw, column], keeping every `thin`-th iteration. The columns are a LensModel's
  // coordinates, its linear coefficients, and the log posterior density if the sampler knows it.
  virtual std::vector<double> sample(std::size_t draws, std::size_t thin, RandomStream& random) = 0;

  virtual const MoveCounts& counts() const = 0;
  virtual void exchange(Archive& archive) = 0;
};

}  // namespace lenslag
