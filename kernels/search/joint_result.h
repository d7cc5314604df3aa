// A joint fit in the form that results store.
#pragma once

#include "kernels/result/result.h"
#include "kernels/search/pair_marginals.h"

namespace lenslag {

// The fitted curves and the linear coefficients at the best point.
ModelResult describe_best_point(const LensSearch& search, const JointDraws& draws);

// Adds the chains, thinned to options.draws, each parameter's estimate with the R-hat and effective
// sample sizes of those stored chains, the band lags, and the delays' covariance and evidence.
void describe_draws(const LensSearch& search, const JointDraws& draws, const Marginals& marginals,
                    const BlindOptions& options, ModelResult& result);

}  // namespace lenslag
