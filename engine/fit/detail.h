// What the results keep of a lens, by run.detail.
#pragma once

#include "config/options/run.h"
#include "io/results/lens_result.h"

namespace lenslag {

// No delay, error bar, mode, parameter summary or covariance is changed at any level.
void reduce_detail(LensResult& lens, Detail detail);

}  // namespace lenslag
