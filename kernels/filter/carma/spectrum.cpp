#include "kernels/filter/carma/spectrum.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "kernels/filter/carma/cascade_form.h"
#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
// The window function at one cycle a day is this high if observations spread over 14 hours.
constexpr double kNightlyWindow = 0.5;

}  // namespace

PowerSpectrum::PowerSpectrum(const CarmaProcess& process)
    : process_(process), at_zero_(power_at_zero(process)) {}

double PowerSpectrum::operator()(double frequency) const {
  const std::complex s(0.0, kTurn * frequency);
  std::complex<double> numerator;
  for (std::size_t j = process_.q + 1; j-- > 0;) {
    numerator = numerator * s + process_.moving_average[j];
  }
  double power = at_zero_ * std::norm(numerator);
  for (const CarmaRoot& root : process_.roots()) {
    const std::complex place(-root.rate, root.omega);
    power *= std::norm(place) / std::norm(s - place);
    if (root.is_pair()) power *= std::norm(place) / std::norm(s - std::conj(place));
  }
  return power;
}

double resonance_frequency(double log_timescale, double log_quality) {
  return std::exp(-log_timescale) / kTurn *
         std::sqrt(std::max(1 - std::exp(-2 * log_quality) / 2, 0.0));
}

double noise_level(const Lens& magnitudes) {
  double variances = 0;
  for (const Curve& curve : magnitudes.curves) {
    for (const double error : curve.error) variances += error * error;
  }
  const auto points = static_cast<double>(magnitudes.point_count());
  return 2 * campaign(magnitudes).width() / std::max(points - 1, 1.0) * variances / points;
}

// A target rises by the sidereal day, and the night falls by the solar one.
bool is_nightly(const Lens& lens) {
  return std::ranges::any_of(std::array{1.0, 366.2422 / 365.2422}, [&](double frequency) {
    std::complex<double> window;
    for (const Curve& curve : lens.curves) {
      for (const double time : curve.time) window += std::polar(1.0, kTurn * frequency * time);
    }
    return std::abs(window) > kNightlyWindow * static_cast<double>(lens.point_count());
  });
}

}  // namespace lenslag
