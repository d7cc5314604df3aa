// The lenses of a mock survey: their delays, magnitudes and geometry.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels/simulate/survey_options.h"
#include "kernels/support/random.h"

namespace lenslag {

// Lens number `index` of the catalog if there is one, else a drawn lens.
LensSystem draw_system(const PopulationOptions& population, std::size_t index,
                       const RandomStream& random);

// A drawn lens whose images have these magnitudes.
LensSystem draw_system(const PopulationOptions& population, std::vector<double> magnitudes,
                       const RandomStream& random);

}  // namespace lenslag
