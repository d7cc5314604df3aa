// From the result that is stored, which may change, to the one that <lenslag/lenslag.h> promises.
#pragma once

#include "io/results/lens_result.h"
#include "lenslag/lenslag.h"

namespace lenslag {

Result public_result(const Lens& lens, MethodFit fit);

}  // namespace lenslag
