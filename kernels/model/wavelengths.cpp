#include "kernels/model/wavelengths.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>
#include <stdexcept>
#include <string_view>

namespace lenslag {
namespace {

// Effective wavelengths: Rubin's, ZTF's, Johnson-Cousins, the near infrared, ATLAS's and Gaia's.
// Like-named filters of other surveys differ by a few per cent, which the power laws do not notice.
std::optional<double> usual_wavelength(std::string_view filter) {
  static const std::map<std::string_view, double> known{
      {"u", 367},  {"g", 483},  {"r", 622},  {"i", 755},  {"z", 869},  {"y", 971},   {"zg", 475},
      {"zr", 637}, {"zi", 783}, {"U", 366},  {"B", 438},  {"V", 545},  {"R", 641},   {"I", 798},
      {"Z", 869},  {"Y", 1020}, {"J", 1235}, {"H", 1662}, {"K", 2190}, {"Ks", 2159}, {"c", 533},
      {"o", 679},  {"G", 622},  {"BP", 511}, {"RP", 777}};
  const auto found = known.find(filter);
  return found == known.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace

std::optional<double> band_wavelength(const std::string& band, const ModelOptions& options) {
  for (const std::string& entry : options.wavelengths) {
    const std::size_t equals = entry.rfind('=');
    char* end = nullptr;
    const double nanometres =
        equals == std::string::npos ? 0 : std::strtod(entry.c_str() + equals + 1, &end);
    if (!(nanometres > 0 && std::isfinite(nanometres)) || *end != '\0') {
      throw std::invalid_argument("'" + entry + "' in model.wavelengths is not BAND=NANOMETRES");
    }
    if (entry.compare(0, equals, band) == 0) return nanometres;
  }
  const std::size_t separator = band.find_last_of("_-:./ ");
  return usual_wavelength(separator == std::string::npos ? band : band.substr(separator + 1));
}

bool knows_wavelengths(const Lens& lens, const ModelOptions& options) {
  return std::ranges::all_of(lens.bands, [&](const std::string& band) {
    return band_wavelength(band, options).has_value();
  });
}

std::vector<double> band_colours(const Lens& lens, const ModelOptions& options) {
  std::vector<double> colours;
  colours.reserve(lens.bands.size());
  for (const std::string& band : lens.bands) {
    const std::optional<double> nanometres = band_wavelength(band, options);
    if (!nanometres) {
      throw std::invalid_argument("the wavelength of band '" + band +
                                  "' is unknown: give it as model.wavelengths=BAND=NANOMETRES");
    }
    colours.push_back(std::log(*nanometres / kPivotNanometres));
  }
  return colours;
}

}  // namespace lenslag
