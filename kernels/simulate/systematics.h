// What photometry adds to a lens's light, beyond the errors that it states.
#pragma once

#include <span>

#include "kernels/simulate/simulate.h"

namespace lenslag {

inline constexpr const char* kSimulatedSeeing = "seeing";  // the covariate's name

// Constant light of the host and lensing galaxies. `plan` is `lens` before anything varied.
void add_host_light(Lens& lens, const Lens& plan, Interval shares,
                    std::span<const double> wavelengths, const RandomStream& random);

// The telescopes' offsets, the trends with seeing, and red noise.
void add_instrument_errors(Lens& lens, const SystematicsOptions& options,
                           const RandomStream& random);

// In each frame, deblending gives some flux of one image to another that is within twice the
// seeing. The sum is kept. A lens without seeing is left as it is.
void swap_flux(Lens& lens, std::span<const ImagePosition> positions, Interval strengths,
               RandomStream random);

}  // namespace lenslag
