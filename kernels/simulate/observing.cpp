#include "kernels/simulate/observing.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <string_view>
#include <utility>

#include "kernels/simulate/processes.h"
#include "kernels/simulate/schedule.h"
#include "kernels/simulate/systematics.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kNanomaggyMagnitude = 22.5;
constexpr double kDepthSignalToNoise = 5;

bool has_seeing(std::span<const ScheduledVisit> visits) {
  return std::ranges::any_of(visits, [](const ScheduledVisit& visit) { return visit.seeing > 0; });
}

Curve plan_curve(std::span<const ScheduledVisit> visits, int image, int band, double magnitude,
                 const NoiseOptions& noise) {
  constexpr double kMagnitudeSlope = 2.5 / std::numbers::ln10;
  const double flux = flux_of_magnitude(magnitude);
  Curve curve{image, band, {}, {}, {}, {}};
  std::vector<double> seeing;
  for (const ScheduledVisit& visit : visits) {
    if (visit.band != band) continue;
    const double sky_error = flux_of_magnitude(visit.depth) / kDepthSignalToNoise;
    const double error = std::hypot(kMagnitudeSlope * sky_error / flux, noise.error_floor);
    if (noise.unit == Unit::magnitude) {
      curve.add(visit.time, magnitude, error, visit.telescope);
    } else {
      curve.add(visit.time, flux, flux * error / kMagnitudeSlope, visit.telescope);
    }
    seeing.push_back(visit.seeing > 0 ? visit.seeing : std::nan(""));
  }
  if (has_seeing(visits)) curve.covariates.push_back(std::move(seeing));
  return curve;
}

using Exposure = std::pair<double, int>;  // time and band

// Episodes start at the times of a Poisson process, and each dims by its own amount.
void add_lost_transparency(std::map<Exposure, double>& dimming, const NoiseOptions& options,
                           RandomStream& random) {
  if (options.transparency_rate <= 0 || dimming.empty()) return;
  const double mean_wait = kDaysPerYear / options.transparency_rate;
  const double last = dimming.rbegin()->first.first;
  double start = dimming.begin()->first.first - options.transparency_days;
  while ((start += mean_wait * random.gamma(1)) <= last) {
    const double loss = options.transparency_loss * random.gamma(1);
    const auto end = dimming.lower_bound({start + options.transparency_days, 0});
    for (auto hit = dimming.lower_bound({start, 0}); hit != end; ++hit) hit->second += loss;
  }
}

// By point.
std::vector<double> draw_shared_errors(const Lens& lens, const NoiseOptions& options,
                                       const RandomStream& random) {
  std::map<Exposure, double> dimming;
  for (const Curve& curve : lens.curves) {
    for (const double time : curve.time) dimming[{time, curve.band}] = 0;
  }
  if (RandomStream stream = random.child("calibration");
      stream.uniform() < options.contaminated_share) {
    for (auto& exposure : dimming) exposure.second = options.calibration_error * stream.normal();
  }
  if (RandomStream stream = random.child("transparency");
      stream.uniform() < options.contaminated_share) {
    add_lost_transparency(dimming, options, stream);
  }
  std::vector<double> errors;
  for (const Curve& curve : lens.curves) {
    for (const double time : curve.time) errors.push_back(dimming.at({time, curve.band}));
  }
  return errors;
}

}  // namespace

double flux_of_magnitude(double magnitude) {
  return std::pow(10, -0.4 * (magnitude - kNanomaggyMagnitude));
}

double magnitude_of_flux(double flux) { return kNanomaggyMagnitude - 2.5 * std::log10(flux); }

std::vector<double> band_wavelengths(const BandOptions& options,
                                     const std::vector<std::string>& names) {
  using Filter = std::pair<std::string_view, double>;
  static constexpr std::array<Filter, 11> kFilters{{{"u", 370},
                                                    {"g", 480},
                                                    {"r", 620},
                                                    {"i", 755},
                                                    {"z", 870},
                                                    {"y", 970},
                                                    {"U", 365},
                                                    {"B", 445},
                                                    {"V", 550},
                                                    {"R", 660},
                                                    {"I", 805}}};
  std::vector<double> wavelengths(names.size(), kReferenceWavelength);
  for (std::size_t band = 0; band < names.size(); ++band) {
    const auto* usual = std::ranges::find(kFilters, names[band], &Filter::first);
    if (usual != kFilters.end()) wavelengths[band] = usual->second;
    if (!options.wavelengths.empty()) wavelengths[band] = entry_for_band(options.wavelengths, band);
  }
  return wavelengths;
}

Lens plan_observations(const SurveyOptions& options, std::span<const double> magnitudes,
                       const RandomStream& random) {
  Lens lens;
  lens.unit = options.noise.unit;
  if (!options.bands.names.empty()) lens.bands = options.bands.names;
  const Schedule schedule = draw_schedule(options, lens.bands.size(), random);
  lens.telescopes = schedule.telescopes;
  if (has_seeing(schedule.visits)) lens.covariates = {kSimulatedSeeing};
  for (int image = 0; image < std::ssize(magnitudes); ++image) {
    lens.images.emplace_back(1, static_cast<char>('A' + image));
    for (int band = 0; band < std::ssize(lens.bands); ++band) {
      const double magnitude = magnitudes[image] + entry_for_band(options.bands.colours, band);
      Curve curve = plan_curve(schedule.visits, image, band, magnitude, options.noise);
      if (curve.size() > 0) lens.curves.push_back(std::move(curve));
    }
  }
  return lens;
}

Lens plan_like(const Lens& real) {
  Lens lens = real;
  for (Curve& curve : lens.curves) {
    const double level = median(curve.value);
    std::ranges::fill(curve.value, lens.unit == Unit::flux ? std::max(level, 0.0) : level);
  }
  return lens;
}

void add_magnitudes(Lens& lens, std::span<const double> magnitudes) {
  std::size_t point = 0;
  for (Curve& curve : lens.curves) {
    for (double& value : curve.value) {
      const double change = magnitudes[point++];
      value = lens.unit == Unit::flux ? value * std::pow(10, -0.4 * change) : value + change;
    }
  }
}

void add_noise(Lens& lens, const NoiseOptions& options, const RandomStream& random) {
  if (options.calibration_error > 0 || options.transparency_rate > 0) {
    add_magnitudes(lens, draw_shared_errors(lens, options, random));
  }
  RandomStream photons = random.child("photons");
  const double factor = photons.uniform() < options.contaminated_share ? options.error_factor : 1;
  RandomStream tails = random.child("tails");
  const double scale = factor * draw_scale(options.scale.low, options.scale.high, tails);
  const double degrees = options.tail_degrees ? draw_scale(options.tail_degrees->low,
                                                           options.tail_degrees->high, tails)
                                              : 0;
  for (Curve& curve : lens.curves) {
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const double stretch =
          degrees > 0 ? std::sqrt((degrees - 2) / (2 * tails.gamma(degrees / 2))) : 1;
      curve.value[i] += scale * stretch * curve.error[i] * photons.normal();
    }
  }
}

}  // namespace lenslag
