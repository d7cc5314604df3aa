#include "kernels/lens/photometry.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kMagnitudesPerEFold = 2.5 / std::numbers::ln10;
constexpr double kReferenceSignalToNoise = 30;

// The weighted mean of the fewest nearest points that measure the flux well. For a bright source
// that is the point itself, and the conversion is the pointwise one.
double reference_flux(const Curve& curve, std::size_t point) {
  double weights = 0;
  double weighted_flux = 0;
  std::size_t begin = point;
  std::size_t end = point;
  while (end - begin < curve.size()) {
    const bool earlier =
        end == curve.size() || (begin > 0 && curve.time[point] - curve.time[begin - 1] <
                                                 curve.time[end] - curve.time[point]);
    const std::size_t next = earlier ? --begin : end++;
    const double weight = 1 / (curve.error[next] * curve.error[next]);
    weights += weight;
    weighted_flux += weight * curve.value[next];
    if (weighted_flux >= kReferenceSignalToNoise * std::sqrt(weights)) break;
  }
  // An undetected image has no flux to expand about: its noise sets the scale.
  return std::max(weighted_flux / weights, 1 / std::sqrt(weights));
}

// The images' fluxes are multiples of one another, whatever constants were taken from them. So
// each curve is scaled to a quasar's usual rms, and the model fits its offset and amplitude.
Lens differences_as_magnitudes(Lens lens) {
  constexpr double kUsualRms = 0.15;  // magnitudes
  constexpr double kLeastSignalShare =
      0.05;  // of the noise variance, for a curve that is all noise
  lens.unit = Unit::magnitude;
  lens.difference_fluxes = false;
  for (Curve& curve : lens.curves) {
    const double centre = median(curve.value);
    const double noise = std::pow(median(curve.error), 2);
    const double scatter = curve.size() > 1 ? std::pow(standard_deviation(curve.value), 2) : 0;
    const double scale =
        kUsualRms / std::sqrt(std::max(scatter - noise, kLeastSignalShare * noise));
    for (double& value : curve.value) value = -scale * (value - centre);
    for (double& error : curve.error) error *= scale;
  }
  return lens;
}

}  // namespace

Lens pointwise_magnitudes(const Lens& lens) {
  if (lens.unit == Unit::magnitude) return lens;
  if (lens.difference_fluxes) return differences_as_magnitudes(lens);
  Lens converted = lens;
  converted.unit = Unit::magnitude;
  for (Curve& curve : converted.curves) {
    std::vector<std::size_t> positive;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      if (curve.value[i] > 0) positive.push_back(i);
    }
    if (positive.empty()) {
      throw std::invalid_argument("image " + lens.images[curve.image] + " has no positive flux");
    }
    curve = curve.select(positive);
    for (std::size_t i = 0; i < curve.size(); ++i) {
      curve.error[i] = kMagnitudesPerEFold * curve.error[i] / curve.value[i];
      curve.value[i] = -2.5 * std::log10(curve.value[i]);
    }
  }
  return converted;
}

Lens linearised_magnitudes(const Lens& lens) {
  if (lens.unit == Unit::magnitude) return lens;
  if (lens.difference_fluxes) return differences_as_magnitudes(lens);
  Lens converted = lens;
  converted.unit = Unit::magnitude;
  for (std::size_t c = 0; c < lens.curves.size(); ++c) {
    const Curve& curve = lens.curves[c];
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const double reference = reference_flux(curve, i);
      converted.curves[c].value[i] =
          -2.5 * std::log10(reference) - kMagnitudesPerEFold * (curve.value[i] / reference - 1);
      converted.curves[c].error[i] = kMagnitudesPerEFold * curve.error[i] / reference;
    }
  }
  return converted;
}

}  // namespace lenslag
