#include "kernels/simulate/systematics.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/simulate/observing.h"
#include "kernels/simulate/processes.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kMagnitudesPerFold = 2.5 / std::numbers::ln10;

// NaN where it is unknown.
std::vector<double> seeing_of(const Lens& lens, const Curve& curve) {
  const auto name = std::ranges::find(lens.covariates, kSimulatedSeeing);
  if (name != lens.covariates.end()) return curve.covariates.at(name - lens.covariates.begin());
  std::vector<double> unknown(curve.size(), std::nan(""));
  return unknown;
}

// The change of flux for a unit change of the value.
double flux_slope(Unit unit, double value) {
  return unit == Unit::flux ? 1 : -flux_of_magnitude(value) / kMagnitudesPerFold;
}

// Light leaks in with the area of the point spread function, so the trend is not a straight line.
void add_seeing_trend(const Lens& lens, Curve& curve, double sd, RandomStream random) {
  const std::vector<double> seeing = seeing_of(lens, curve);
  std::vector<double> known = seeing;
  std::erase_if(known, [](double value) { return !(value > 0); });
  if (known.empty()) return;
  const double usual = median(known);
  std::vector<double> slopes(lens.telescopes.size());
  random.fill_normal(slopes);
  for (std::size_t i = 0; i < curve.size(); ++i) {
    if (!(seeing[i] > 0)) continue;
    curve.value[i] += sd * slopes[curve.telescope[i]] * (std::pow(seeing[i] / usual, 2) - 1) / 2;
  }
}

void add_red_noise(Curve& curve, double sd, double timescale, RandomStream& random) {
  std::vector<Epoch> epochs(curve.size());
  for (std::size_t i = 0; i < curve.size(); ++i) epochs[i].time = curve.time[i];
  const std::vector<double> noise = draw_damped_walk({{sd}, {timescale}, {1}}, epochs, random);
  for (std::size_t i = 0; i < curve.size(); ++i) curve.value[i] += noise[i];
}

void add_telescope_offsets(Lens& lens, double sd, RandomStream random) {
  std::vector<double> by_point;
  by_point.reserve(lens.point_count());
  std::vector<double> offsets(lens.telescopes.size());
  for (const Curve& curve : lens.curves) {
    random.fill_normal(offsets);
    for (const int telescope : curve.telescope) by_point.push_back(sd * offsets[telescope]);
  }
  add_magnitudes(lens, by_point);
}

void swap_between(const Lens& lens, Curve& first, Curve& second, double separation, double strength,
                  RandomStream& random) {
  const std::vector<double> seeing = seeing_of(lens, first);
  std::size_t j = 0;
  for (std::size_t i = 0; i < first.size(); ++i) {
    while (j < second.size() && second.time[j] < first.time[i]) ++j;
    if (j == second.size() || second.time[j] != first.time[i]) continue;
    if (separation < 2 * seeing[i]) {
      const double first_slope = flux_slope(lens.unit, first.value[i]);
      const double second_slope = flux_slope(lens.unit, second.value[j]);
      const double error = std::min(std::abs(first_slope) * first.error[i],
                                    std::abs(second_slope) * second.error[j]);
      const double flux = strength * (1 - separation / (2 * seeing[i])) * error * random.normal();
      first.value[i] += flux / first_slope;
      second.value[j] -= flux / second_slope;
    }
    ++j;
  }
}

}  // namespace

void add_host_light(Lens& lens, const Lens& plan, Interval shares,
                    std::span<const double> wavelengths, const RandomStream& random) {
  constexpr double kColourSlope = 2;  // old stars against a blue disc
  if (shares.high <= 0) return;
  for (std::size_t c = 0; c < lens.curves.size(); ++c) {
    Curve& curve = lens.curves[c];
    RandomStream own = random.child(curve.image);
    const double share = draw_scale(shares.low, shares.high, own) *
                         std::pow(wavelengths[curve.band] / kReferenceWavelength, kColourSlope);
    const double level = plan.curves[c].value.front();
    for (double& value : curve.value) {
      value = lens.unit == Unit::flux
                  ? value + share * level
                  : magnitude_of_flux(flux_of_magnitude(value) + share * flux_of_magnitude(level));
    }
  }
}

void add_instrument_errors(Lens& lens, const SystematicsOptions& options,
                           const RandomStream& random) {
  if (options.telescope_offset > 0 && lens.telescopes.size() > 1) {
    add_telescope_offsets(lens, options.telescope_offset, random.child("offsets"));
  }
  for (Curve& curve : lens.curves) {
    RandomStream own = random.child(curve.image).child(curve.band);
    const double error = median(curve.error);
    if (options.seeing_trend > 0) {
      add_seeing_trend(lens, curve, options.seeing_trend * error, own.child("seeing"));
    }
    if (options.red_noise.high > 0) {
      const double share = draw_scale(options.red_noise.low, options.red_noise.high, own);
      add_red_noise(curve, share * error, options.red_timescale, own);
    }
  }
}

void swap_flux(Lens& lens, std::span<const ImagePosition> positions, Interval strengths,
               RandomStream random) {
  if (strengths.high <= 0) return;
  const double strength = draw_scale(strengths.low, strengths.high, random);
  for (Curve& first : lens.curves) {
    for (Curve& second : lens.curves) {
      if (first.band != second.band || first.image >= second.image) continue;
      swap_between(lens, first, second, positions[first.image].distance(positions[second.image]),
                   strength, random);
    }
  }
}

}  // namespace lenslag
