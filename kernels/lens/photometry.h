// From fluxes to magnitudes.
#pragma once

#include "kernels/lens/lens.h"

namespace lenslag {

// -2.5 log10(flux), with error 2.5 err / (flux ln 10). Points without a positive flux are left out;
// std::invalid_argument if that empties a curve. A lens in magnitudes is returned as it is.
Lens pointwise_magnitudes(const Lens& lens);

// Expands the magnitude to first order about the flux of neighbouring points, so that the noise
// stays Gaussian and its size does not depend on the point's own luck. Every point is kept.
Lens linearised_magnitudes(const Lens& lens);

}  // namespace lenslag
