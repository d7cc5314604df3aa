// A model at its maximum, as a result.
#pragma once

#include <vector>

#include "kernels/filter/lens_model.h"
#include "kernels/optimize/maximise.h"
#include "kernels/result/result.h"

namespace lenslag {

// The fitted curves, and every parameter but the delays with the errors of the normal
// approximation. `maximum` is over the coordinates after the delays.
ModelResult describe_maximum(LensModel& model, const Maximum& maximum, std::vector<int> images);

// For a lens with one image, which has parameters but no delay.
MethodResult fit_single_image(const Lens& lens, const ModelOptions& options);

}  // namespace lenslag
