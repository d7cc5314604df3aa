// What samplers need of a Prior beyond its density.
#pragma once

#include "kernels/filter/likelihood.h"

namespace lenslag {

// The log density without its constant. It is cheaper, and an improper prior has one too.
double log_kernel(const Prior& prior, double coordinate);

}  // namespace lenslag
