#include "kernels/simulate/caustics.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/simulate/disc.h"

namespace lenslag {

// Integrated over the root of the depth, which removes the singularity.
double fold_magnification(double depth, double radius, double fading) {
  constexpr int kNodes = 32;
  constexpr double kRadii = 6;
  constexpr double kFaded = 20;  // e-foldings
  if (depth <= -kRadii * radius || depth > kRadii * radius + kFaded * fading) return 0;
  const double low = std::sqrt(std::max(depth - kRadii * radius, 0.0));
  const double step = (std::sqrt(depth + kRadii * radius) - low) / kNodes;
  double sum = 0;
  for (int node = 0; node < kNodes; ++node) {
    const double inside = std::pow(low + (node + 0.5) * step, 2);
    sum += std::exp(-inside / fading - std::pow((inside - depth) / radius, 2) / 2);
  }
  return 2 * step * sum / (radius * std::sqrt(2 * std::numbers::pi));
}

std::vector<double> draw_caustic_crossings(const MicrolensingOptions& stars,
                                           std::span<const double> wavelengths,
                                           std::span<const Epoch> epochs, RandomStream random) {
  constexpr double kFadingRadii = 10;  // the fold's two extra images fade over a caustic's width
  constexpr double kPeakRadii = 0.7;   // where the magnification is highest
  std::vector<double> gain(epochs.size());
  if (stars.caustic_rate <= 0 || epochs.empty()) return gain;
  const double radius = draw_scale(stars.caustic_days.low, stars.caustic_days.high, random);
  const double fading = kFadingRadii * radius;
  const double at_peak = fold_magnification(kPeakRadii * radius, radius, fading);
  const auto [first, last] = std::ranges::minmax(epochs, {}, &Epoch::time);
  const double margin = 3 * fading;  // crossings outside the campaign reach into it
  double crossing = first.time - margin;
  while ((crossing += kDaysPerYear / stars.caustic_rate * random.gamma(1)) < last.time + margin) {
    const double peak = draw_scale(stars.caustic_peak.low, stars.caustic_peak.high, random);
    const double strength = (std::pow(10, 0.4 * peak) - 1) / at_peak;
    const double inwards = random.uniform() < 0.5 ? 1 : -1;
    for (std::size_t i = 0; i < epochs.size(); ++i) {
      const double size =
          std::pow(wavelengths[epochs[i].band] / kReferenceWavelength, kDiscSizeSlope);
      gain[i] += strength *
                 fold_magnification(inwards * (epochs[i].time - crossing), radius * size, fading);
    }
  }
  for (double& value : gain) value = -2.5 * std::log10(1 + value);
  return gain;
}

}  // namespace lenslag
