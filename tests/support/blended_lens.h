// A quasar whose two images are seen as one.
#pragma once

#include <cstdint>
#include <optional>

#include "kernels/lens/lens.h"

namespace lenslag::testing {

struct BlendRecipe {
  double delay = 40;
  double flux_ratio = 0.7;  // of the trailing image; 0 for a single source
  double noise = 0.005;     // relative
  int seasons = 5;          // of 80 epochs
  int bands = 1;            // one an epoch; each lags the one before by 2 d and varies less
  std::optional<double> partner_lag{};  // of a resolved image C behind the leading one
};

// The fluxes of a damped random walk in magnitudes are summed exactly.
Lens blended_lens(const BlendRecipe& recipe, std::uint64_t seed);

}  // namespace lenslag::testing
