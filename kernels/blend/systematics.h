// What a survey adds to every light curve, and what would pass for an echo if it were not fitted.
#pragma once

#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// Regressors by point, scaled so that their coefficients have a unit normal prior: each curve's
// mean, and for each image the telescopes, the covariates, the Moon and the year.
std::vector<std::vector<double>> systematic_regressors(const Lens& magnitudes);

}  // namespace lenslag
