// Draws delays from a map of their profile, which reaches the plateaus and the lightest modes.
#pragma once

#include <span>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/sample/archive.h"
#include "kernels/support/random.h"

namespace lenslag {

// A density that is constant within the cell of each grid point, and nowhere zero within `range`.
class DelayProposal {
 public:
  DelayProposal() = default;
  DelayProposal(Interval range, std::span<const double> grid, std::span<const double> log_profile);

  // Replaces a delay by an independent draw, and returns the log of the Hastings factor.
  double propose(double& delay, RandomStream& random) const;

  void exchange(Archive& archive) { archive(edges_, mass_below_); }

 private:
  double density(double delay) const;

  std::vector<double> edges_;
  std::vector<double> mass_below_;  // by edge
};

}  // namespace lenslag
