// Microlensing events: the disc crosses a fold caustic of the stars in the lensing galaxy.
#pragma once

#include <span>
#include <vector>

#include "kernels/simulate/processes.h"
#include "kernels/simulate/survey_options.h"

namespace lenslag {

// The magnification depth^(-1/2) exp(-depth / fading) inside a fold, averaged over a Gaussian
// source of sd `radius` whose centre is `depth` inside. All three are in days of travel.
double fold_magnification(double depth, double radius, double fading);

// One image's crossings, in magnitudes. The disc is smaller in the blue, where an event is
// therefore sharper and higher. `wavelengths` are by band.
std::vector<double> draw_caustic_crossings(const MicrolensingOptions& stars,
                                           std::span<const double> wavelengths,
                                           std::span<const Epoch> epochs, RandomStream random);

}  // namespace lenslag
