#include "kernels/lens/photometry.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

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

}  // namespace

Lens pointwise_magnitudes(const Lens& lens) {
  if (lens.unit == Unit::magnitude) return lens;
  Lens converted{lens.name, Unit::magnitude, lens.images, lens.bands, lens.telescopes, {}};
  for (const Curve& curve : lens.curves) {
    Curve& out = converted.curves.emplace_back(Curve{curve.image, curve.band, {}, {}, {}, {}});
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const double flux = curve.value[i];
      if (flux <= 0) continue;
      out.add(curve.time[i], -2.5 * std::log10(flux), kMagnitudesPerEFold * curve.error[i] / flux,
              curve.telescope[i]);
    }
    if (out.size() == 0) {
      throw std::invalid_argument("image " + lens.images[curve.image] + " has no positive flux");
    }
  }
  return converted;
}

Lens linearised_magnitudes(const Lens& lens) {
  if (lens.unit == Unit::magnitude) return lens;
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
