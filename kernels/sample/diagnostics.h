// Convergence diagnostics of Vehtari et al. (2021), as ArviZ computes them.
#pragma once

#include <cstddef>
#include <span>

#include "kernels/optimize/modes.h"

namespace lenslag {

struct Diagnostics {
  double rhat = kUnknown;      // rank-normalised and split; the worse of location and spread
  double ess_bulk = kUnknown;  // of the rank-normalised draws
  double ess_tail = kUnknown;  // the worse of the 5% and 95% quantiles
};

// `draws` holds one quantity's chains, of equal length, one after the other. All is unknown for
// fewer than four draws a chain, for a draw that is not finite, and if nothing ever moved.
Diagnostics diagnose(std::span<const double> draws, std::size_t chains);

}  // namespace lenslag
