// Looks for the local maxima that a warm start cannot reach.
#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "kernels/optimize/maximise.h"

namespace lenslag {

struct Rivals {
  std::vector<std::vector<double>> starts;  // in the basins that are worth a climb
  // Of the known maximum over the places where a new one could arise.
  double lead = std::numeric_limits<double>::infinity();
};

// Searches the coordinates after the delays. One search starts from what the last one found.
class RivalSearch {
 public:
  virtual ~RivalSearch() = default;

  // At the delays of `known`. If that has a finite log-likelihood it is a local maximum, and its
  // own basin is left out.
  virtual Rivals find(const Maximum& known) = 0;
  // How many grid points may pass without a search while there is no close rival.
  virtual std::size_t longest_pause() const = 0;
};

std::unique_ptr<RivalSearch> make_rival_search(Likelihood& likelihood);

// The highest maximum found at the given delays, with no starting value.
Maximum global_maximum(Likelihood& likelihood, std::span<const double> delays);

}  // namespace lenslag
