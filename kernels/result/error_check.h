// Whether a fit's residuals show that its error bar is too small.
#pragma once

#include <string>

#include "kernels/filter/model_options.h"
#include "kernels/result/result.h"

namespace lenslag {

// Of a model against the same with excess noise, fast microlensing and telescope offsets.
struct ErrorCheck {
  double log_likelihood_gain = 0;
  // The rms distance from the model's delay under the freer model, over that under its own. It is
  // one where the gain is too small to tell the two apart.
  double error_ratio = 1;
};

// At the main mode of `pair`, which must have one. Delays outside `range` do not count.
ErrorCheck check_error_bar(const Lens& lens, const ModelOptions& model, const PairResult& pair,
                           Interval range);

// One sentence for the reader, on the pair with these images.
std::string describe(const ErrorCheck& check, const Lens& lens, ImagePair pair, bool passed);

}  // namespace lenslag
