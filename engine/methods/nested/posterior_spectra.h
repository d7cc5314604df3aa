// The posterior of the source's power spectrum and autocovariance.
#pragma once

#include "kernels/filter/carma/carma_process.h"
#include "kernels/lens/lens.h"
#include "kernels/result/record.h"

namespace lenslag {

// The source in the first band, from a model's coordinates after the delays.
CarmaProcess source_as_carma(CarmaOrder order, std::span<const double> coordinates,
                             std::size_t bands);

// Stores psd/... and autocovariance/..., with the quantiles 16%, 50% and 84% over `draws`.
void store_spectra(const Lens& magnitudes, std::span<const CarmaProcess> draws, Record& arrays);

}  // namespace lenslag
