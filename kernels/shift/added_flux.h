// Constant flux from the lens galaxy or the quasar's host (Tewes et al. 2013, section 2), which
// makes an image seem to vary less in magnitudes.
#pragma once

#include <span>
#include <vector>

#include "kernels/shift/spline_fit.h"

namespace lenslag {

// `shares` are by curve: the added flux over the curve's median flux. An empty list changes
// nothing.
Lens without_added_flux(Lens lens, std::span<const double> shares);

// The shares with which even splines fit best at these delays. Only differences between images
// show, so the first curve of each band gets zero, and a negative share says that it has the more.
std::vector<double> fit_added_flux(const Lens& lens, const Delays& delays, SplineSettings settings);

}  // namespace lenslag
