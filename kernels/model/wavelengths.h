// The wavelengths of bands: those of the usual filters, and those that the user gives.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kernels/filter/model_options.h"
#include "kernels/lens/lens.h"

namespace lenslag {

// In nanometres, as observed. A survey's name may come first, as in "ZTF_g" or "lsst-r". Throws
// std::invalid_argument for an entry of model.wavelengths that is not BAND=NANOMETRES.
std::optional<double> band_wavelength(const std::string& band, const ModelOptions& options);
bool knows_wavelengths(const Lens& lens, const ModelOptions& options);

// By band, the log of its wavelength over this one, which is that of the r band.
inline constexpr double kPivotNanometres = 622;
// Throws std::invalid_argument, naming the option that mends it, if a wavelength is unknown.
std::vector<double> band_colours(const Lens& lens, const ModelOptions& options);

}  // namespace lenslag
