// A blend's model without the echo, which every echo is weighed against.
#pragma once

#include <span>

#include "kernels/blend/blend_model.h"
#include "kernels/optimize/maximise.h"

namespace lenslag {

// In magnitudes, with larger errors on outliers: any two of those would look like an echo.
Lens cleaned_magnitudes(const Lens& lens);

// The maximum over all but the delay and the flux ratio, uphill from `start`.
Maximum fit_nuisance(BlendModel& model, std::span<const double> start);

// The maximum at a flux ratio of zero. With several bands, it adds their lags to the model's.
Maximum fit_without_echo(BlendModel& model);

// A knee in a single source's spectrum looks like a short echo. This is the log evidence of such a
// source, times its prior odds, on the scale of the maximum `single` that the search starts from.
double log_knee_evidence(const BlendModel& model, const Maximum& single);

}  // namespace lenslag
