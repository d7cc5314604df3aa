// A catalog of lenses to simulate, with a row for each image.
#pragma once

#include <string>
#include <vector>

#include "kernels/simulate/survey_options.h"

namespace lenslag {

// In the order of their first rows. Throws InputError.
std::vector<LensSystem> read_population(const std::string& path);

}  // namespace lenslag
