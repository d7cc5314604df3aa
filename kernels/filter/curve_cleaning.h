// What can be learnt about the noise from each curve alone, before any delay is tried.
#pragma once

#include <vector>

#include "kernels/filter/model_options.h"
#include "kernels/lens/lens.h"

namespace lenslag {

struct CleanedLens {
  Lens magnitudes;
  // By point, if the options need them: how far each lies from what the rest of its curve predicts,
  // in standard deviations.
  std::vector<double> surprises;
};

// Converts to magnitudes and widens the errors of outliers, as the options say. Each curve is
// judged alone, so that cleaning favours no delay.
CleanedLens clean_curves(const Lens& lens, const ModelOptions& options);

}  // namespace lenslag
