// The telescope's side of a simulation: when it looks, and what noise it adds.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/simulate/survey_options.h"
#include "kernels/support/random.h"

namespace lenslag {

// Fluxes are in nanomaggies.
double flux_of_magnitude(double magnitude);
double magnitude_of_flux(double flux);

// By band. A name that is no usual filter gets kReferenceWavelength.
std::vector<double> band_wavelengths(const BandOptions& options,
                                     const std::vector<std::string>& names);

// A lens that does not vary, seen without noise, with the errors that the survey would state.
// `magnitudes` has one entry an image.
Lens plan_observations(const SurveyOptions& options, std::span<const double> magnitudes,
                       const RandomStream& random);

// The same for the times and errors of real curves, each of which keeps its median.
Lens plan_like(const Lens& real);

// Makes each point fainter by its entry of `magnitudes`, in either unit.
void add_magnitudes(Lens& lens, std::span<const double> magnitudes);

// Adds the contaminations, then noise of the stated errors.
void add_noise(Lens& lens, const NoiseOptions& options, const RandomStream& random);

}  // namespace lenslag
