// The method `auto`: every delay of a lens, with its verdict, from no guess.
#pragma once

#include "kernels/result/verdict.h"
#include "kernels/search/blind_options.h"
#include "kernels/support/random.h"

namespace lenslag {

// `lens` is as read. An image with too few points fails its own pairs; std::invalid_argument if
// that leaves none.
MethodResult fit_blind(const Lens& lens, const BlindOptions& options, const VerdictOptions& verdict,
                       const RandomStream& random);

// For a lens with one image: lag_BAND, the days by which each band follows the bluest. None unless
// it has several bands, coupled through a disc.
std::vector<ParameterResult> fit_band_lags(const Lens& lens, const ModelOptions& options);

}  // namespace lenslag
