#include "kernels/simulate/simulate.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <utility>

#include "kernels/lens/sampling.h"
#include "kernels/simulate/caustics.h"
#include "kernels/simulate/disc.h"
#include "kernels/simulate/observing.h"
#include "kernels/simulate/population.h"
#include "kernels/simulate/processes.h"
#include "kernels/simulate/systematics.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

std::vector<double> power_law(double at_reference, double slope,
                              const std::vector<double>& wavelengths) {
  std::vector<double> values = wavelengths;
  for (double& value : values) value = at_reference * std::pow(value / kReferenceWavelength, slope);
  return values;
}

// The points of one image, in the source's time.
std::vector<Epoch> image_epochs(const Lens& lens, int image, double delay) {
  std::vector<Epoch> epochs;
  for (const Curve& curve : lens.curves) {
    if (curve.image != image) continue;
    for (const double time : curve.time) epochs.push_back({time - delay, curve.band});
  }
  return epochs;
}

// Notes the roots in `truth`, whose timescale is the first.
CarmaProcess draw_carma_shape(const QuasarOptions& quasar, LensTruth& truth, RandomStream random) {
  const auto draw = [&](Interval range) { return draw_scale(range.low, range.high, random); };
  CarmaProcess shape;
  shape.variability = 1;
  for (int left = quasar.carma.p; left > 0; --left) {
    truth.root_timescales.push_back(left == quasar.carma.p ? truth.timescale
                                                           : draw(quasar.short_timescale));
    CarmaRoot root{1 / truth.root_timescales.back()};
    if (quasar.period && left > 1) {
      root.omega = 2 * std::numbers::pi / truth.periods.emplace_back(draw(*quasar.period));
      --left;
    }
    shape.add_root(root);
  }
  shape.q = quasar.carma.q;
  for (std::size_t degree = 1; degree <= shape.q; ++degree) {
    const double days = truth.moving_average_timescales.emplace_back(draw(quasar.moving_average));
    for (std::size_t j = degree; j > 0; --j) {
      shape.moving_average[j] += days * shape.moving_average[j - 1];
    }
  }
  return shape;
}

// A more distant source is seen slower and at a bluer rest wavelength.
void draw_quasar_scales(LensTruth& truth, const QuasarOptions& quasar,
                        const std::vector<double>& wavelengths, RandomStream& stream) {
  const double stretch =
      (1 + truth.system.source_redshift.value_or(kReferenceRedshift)) / (1 + kReferenceRedshift);
  truth.amplitude = draw_scale(quasar.amplitude.low, quasar.amplitude.high, stream) *
                    std::pow(stretch, -quasar.amplitude_slope);
  truth.timescale = draw_scale(quasar.timescale.low, quasar.timescale.high, stream) * stretch;
  if (!quasar.disc_lag) return;
  RandomStream disc = stream.child("disc");
  const double lag = draw_scale(quasar.disc_lag->low, quasar.disc_lag->high, disc);
  truth.band_lags =
      power_law(lag * std::pow(stretch, 1 - kDiscSizeSlope), kDiscSizeSlope, wavelengths);
}

std::vector<double> draw_source(const BandedProcess& process,
                                const std::optional<CarmaProcess>& carma, const LensTruth& truth,
                                std::span<const Epoch> epochs, RandomStream& stream) {
  const auto draw = [&](const BandedProcess& bands, std::span<const Epoch> at) {
    return carma ? draw_carma_curve(*carma, bands, at, stream)
                 : draw_damped_walk(bands, at, stream);
  };
  if (truth.band_lags.empty()) return draw(process, epochs);
  const auto driver = [&](std::span<const Epoch> grid) {
    return draw({{1}, {truth.timescale}, {1}}, grid);
  };
  std::vector<double> echo = echo_in_disc(driver, truth.band_lags, epochs);
  for (std::size_t i = 0; i < echo.size(); ++i) echo[i] *= process.amplitudes[epochs[i].band];
  return echo;
}

void add_quasar(MockLens& mock, const SurveyOptions& options, const RandomStream& random) {
  const QuasarOptions& quasar = options.quasar;
  LensTruth& truth = mock.truth;
  RandomStream stream = random.child("quasar");
  const std::vector<double> wavelengths = band_wavelengths(options.bands, mock.lens.bands);
  draw_quasar_scales(truth, quasar, wavelengths, stream);
  const BandedProcess process{power_law(truth.amplitude, quasar.amplitude_slope, wavelengths),
                              power_law(truth.timescale, quasar.timescale_slope, wavelengths),
                              band_correlations(wavelengths, quasar.band_correlation)};

  std::optional<CarmaProcess> carma;
  if (quasar.carma.p > 1) carma = draw_carma_shape(quasar, truth, random.child("carma"));

  RandomStream amplitudes = random.child("image amplitudes");
  std::vector<double> factors;
  std::vector<double> variation;
  std::vector<Epoch> epochs;
  const int images = static_cast<int>(mock.lens.images.size());
  for (int image = 0; image < images; ++image) {
    const std::vector<Epoch> own = image_epochs(mock.lens, image, truth.delays[image]);
    epochs.insert(epochs.end(), own.begin(), own.end());
    factors.insert(factors.end(), own.size(),
                   draw_scale(quasar.image_amplitude.low, quasar.image_amplitude.high, amplitudes));
    if (options.population.unrelated || image + 1 == images) {
      const std::vector<double> drawn = draw_source(process, carma, truth, epochs, stream);
      variation.insert(variation.end(), drawn.begin(), drawn.end());
      epochs.clear();
    }
  }
  std::ranges::transform(variation, factors, variation.begin(), std::multiplies());
  add_magnitudes(mock.lens, variation);
}

void add_microlensing(MockLens& mock, const SurveyOptions& options, const RandomStream& random) {
  const MicrolensingOptions& stars = options.microlensing;
  const std::vector<double> wavelengths = band_wavelengths(options.bands, mock.lens.bands);
  const std::vector<double> correlations = band_correlations(wavelengths, stars.band_correlation);
  std::vector<double> variation;
  for (int image = 0; image < std::ssize(mock.lens.images); ++image) {
    const std::vector<Epoch> epochs = image_epochs(mock.lens, image, 0);
    std::vector<double> sum(epochs.size());
    const auto add_component = [&](Interval amplitudes, double timescale, RandomStream stream) {
      const double amplitude = draw_scale(amplitudes.low, amplitudes.high, stream);
      if (amplitude == 0) return;
      const BandedProcess process{
          power_law(amplitude, stars.amplitude_slope, wavelengths), {timescale}, correlations};
      std::ranges::transform(sum, draw_smooth_curve(process, epochs, stream), sum.begin(),
                             std::plus());
    };
    // A quasar with one image has no lensing galaxy, and so no stars in the way.
    if (mock.lens.images.size() > 1) {
      add_component(stars.slow_amplitude, stars.slow_timescale, random.child("slow").child(image));
      add_component(stars.fast_amplitude, stars.fast_timescale, random.child("fast").child(image));
      const std::vector<double> events =
          draw_caustic_crossings(stars, wavelengths, epochs, random.child("caustics").child(image));
      std::ranges::transform(sum, events, sum.begin(), std::plus());
    }
    mock.truth.microlensing.push_back(standard_deviation(sum));
    variation.insert(variation.end(), sum.begin(), sum.end());
  }
  add_magnitudes(mock.lens, variation);
}

// Also drops the bands that have no visit, and their lags.
void keep_bands(MockLens& mock, const std::vector<std::string>& kept) {
  const Lens& lens = mock.lens;
  std::vector<int> bands;
  std::vector<double> lags;
  for (int band = 0; band < std::ssize(lens.bands); ++band) {
    if (!kept.empty() && std::ranges::count(kept, lens.bands[band]) == 0) continue;
    if (std::ranges::count(lens.curves, band, &Curve::band) == 0) continue;
    bands.push_back(band);
    if (!mock.truth.band_lags.empty()) lags.push_back(mock.truth.band_lags[band]);
  }
  Lens selected = select_bands(lens, bands);
  if (selected.images != lens.images) {
    throw std::invalid_argument("an image has no visit in the bands and years that are kept");
  }
  mock.lens = std::move(selected);
  mock.truth.band_lags = std::move(lags);
}

MockLens observe_plan(const Lens& plan, const LensSystem& system, const SurveyOptions& options,
                      const RandomStream& random) {
  MockLens mock{plan, {}};
  mock.truth.system = system;
  mock.truth.magnitudes = system.magnitudes;
  std::vector<double>& delays = mock.truth.delays;
  delays = system.delays;
  add_quasar(mock, options, random);
  add_microlensing(mock, options, random);
  add_host_light(mock.lens, plan, options.quasar.host_light,
                 band_wavelengths(options.bands, plan.bands), random.child("host"));
  add_instrument_errors(mock.lens, options.systematics, random.child("instrument"));
  swap_flux(mock.lens, system.positions, options.systematics.flux_swap, random.child("swaps"));
  add_noise(mock.lens, options.noise, random);
  if (options.population.unrelated) {
    std::fill(delays.begin() + 1, delays.end(), std::numeric_limits<double>::quiet_NaN());
  }
  keep_bands(mock, options.bands.kept);
  return mock;
}

}  // namespace

double LensTruth::sigma() const { return amplitude * std::sqrt(2 / timescale); }

MockLens simulate_lens(const SurveyOptions& options, const RandomStream& random,
                       std::size_t index) {
  const RandomStream own = random.child(index);
  const LensSystem system = draw_system(options.population, index, own);
  return observe_plan(plan_observations(options, system.magnitudes, own), system, options, own);
}

MockLens simulate_like(const Lens& real, const SurveyOptions& options, const RandomStream& random,
                       std::size_t index) {
  const Lens plan = plan_like(real);
  std::vector<double> magnitudes(plan.images.size());
  for (const Curve& curve : plan.curves) {
    const double level = curve.value.front();
    magnitudes[curve.image] = plan.unit == Unit::flux ? magnitude_of_flux(level) : level;
  }
  const RandomStream own = random.child(index);
  return observe_plan(plan, draw_system(options.population, std::move(magnitudes), own), options,
                      own);
}

MockLens first_years(MockLens mock, double years) {
  const double end = campaign(mock.lens).low + years * kDaysPerYear;
  for (Curve& curve : mock.lens.curves) {
    std::vector<std::size_t> points(std::ranges::lower_bound(curve.time, end) - curve.time.begin());
    std::iota(points.begin(), points.end(), 0);
    curve = curve.select(points);
  }
  std::erase_if(mock.lens.curves, [](const Curve& curve) { return curve.size() == 0; });
  keep_bands(mock, {});
  return mock;
}

}  // namespace lenslag
