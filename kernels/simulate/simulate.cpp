#include "kernels/simulate/simulate.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>
#include <stdexcept>
#include <utility>

#include "kernels/simulate/observing.h"
#include "kernels/simulate/processes.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// The leading and the last image are the drawn delay apart, the others anywhere between. Names
// say nothing of the order of arrival.
std::vector<double> draw_delays(const PopulationOptions& population, std::size_t images,
                                RandomStream random) {
  std::vector<double> delays(images);
  if (!population.fixed_delays.empty()) {
    if (population.fixed_delays.size() + 1 != images) {
      throw std::invalid_argument("there must be one fixed delay for each image but the first");
    }
    std::ranges::copy(population.fixed_delays, delays.begin() + 1);
    return delays;
  }
  const double longest = draw_scale(population.delay.low, population.delay.high, random);
  for (std::size_t image = 1; image < images; ++image) {
    delays[image] = image == 1 ? longest : random.uniform(0, longest);
    std::swap(delays[image], delays[random.index(image + 1)]);
  }
  const double first = delays.front();
  for (double& delay : delays) delay -= first;
  return delays;
}

std::vector<double> draw_magnitudes(const PopulationOptions& population, std::size_t images,
                                    RandomStream random) {
  const Interval difference = population.magnitude_difference;
  std::vector<double> magnitudes(
      images, random.uniform(population.magnitude.low, population.magnitude.high));
  for (std::size_t image = 1; image < images; ++image) {
    magnitudes[image] += random.uniform(difference.low, difference.high);
  }
  return magnitudes;
}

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

void add_quasar(MockLens& mock, const SurveyOptions& options, const RandomStream& random) {
  const QuasarOptions& quasar = options.quasar;
  LensTruth& truth = mock.truth;
  RandomStream stream = random.child("quasar");
  truth.amplitude = draw_scale(quasar.amplitude.low, quasar.amplitude.high, stream);
  truth.timescale = draw_scale(quasar.timescale.low, quasar.timescale.high, stream);
  const std::vector<double> wavelengths = band_wavelengths(options.bands, mock.lens.bands);
  const BandedProcess process{power_law(truth.amplitude, quasar.amplitude_slope, wavelengths),
                              power_law(truth.timescale, quasar.timescale_slope, wavelengths),
                              band_correlations(wavelengths, quasar.band_correlation)};

  std::optional<CarmaProcess> carma;
  if (quasar.carma.p > 1) carma = draw_carma_shape(quasar, truth, random.child("carma"));

  std::vector<double> variation;
  std::vector<Epoch> epochs;
  const int images = static_cast<int>(mock.lens.images.size());
  for (int image = 0; image < images; ++image) {
    const std::vector<Epoch> own = image_epochs(mock.lens, image, truth.delays[image]);
    epochs.insert(epochs.end(), own.begin(), own.end());
    if (options.population.unrelated || image + 1 == images) {
      const std::vector<double> drawn = carma ? draw_carma_curve(*carma, process, epochs, stream)
                                              : draw_damped_walk(process, epochs, stream);
      variation.insert(variation.end(), drawn.begin(), drawn.end());
      epochs.clear();
    }
  }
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
    }
    mock.truth.microlensing.push_back(standard_deviation(sum));
    variation.insert(variation.end(), sum.begin(), sum.end());
  }
  add_magnitudes(mock.lens, variation);
}

Lens keep_bands(const Lens& lens, const std::vector<std::string>& kept) {
  std::vector<int> bands;
  for (int band = 0; band < std::ssize(lens.bands); ++band) {
    if (kept.empty() || std::ranges::count(kept, lens.bands[band]) > 0) bands.push_back(band);
  }
  Lens selected = select_bands(lens, bands);
  if (selected.images != lens.images) {
    throw std::invalid_argument("an image has no visit in the bands that are kept");
  }
  return selected;
}

MockLens observe_plan(Lens plan, std::vector<double> magnitudes, const SurveyOptions& options,
                      const RandomStream& random) {
  MockLens mock{std::move(plan), {}};
  mock.truth.magnitudes = std::move(magnitudes);
  std::vector<double>& delays = mock.truth.delays;
  delays = draw_delays(options.population, mock.lens.images.size(), random.child("delays"));
  add_quasar(mock, options, random);
  add_microlensing(mock, options, random);
  add_noise(mock.lens, options.noise, random);
  if (options.population.unrelated) {
    std::fill(delays.begin() + 1, delays.end(), std::numeric_limits<double>::quiet_NaN());
  }
  mock.lens = keep_bands(mock.lens, options.bands.kept);
  return mock;
}

}  // namespace

double LensTruth::sigma() const { return amplitude * std::sqrt(2 / timescale); }

MockLens simulate_lens(const SurveyOptions& options, const RandomStream& random,
                       std::size_t index) {
  const PopulationOptions& population = options.population;
  const RandomStream own = random.child(index);
  const std::size_t images =
      population.fixed_delays.empty()
          ? static_cast<std::size_t>(population.images.at(index % population.images.size()))
          : population.fixed_delays.size() + 1;
  const std::vector<double> magnitudes =
      draw_magnitudes(population, images, own.child("magnitudes"));
  return observe_plan(plan_observations(options, magnitudes, own), magnitudes, options, own);
}

MockLens simulate_like(const Lens& real, const SurveyOptions& options, const RandomStream& random,
                       std::size_t index) {
  Lens plan = plan_like(real);
  std::vector<double> magnitudes(plan.images.size());
  for (const Curve& curve : plan.curves) {
    const double level = curve.value.front();
    magnitudes[curve.image] = plan.unit == Unit::flux ? magnitude_of_flux(level) : level;
  }
  return observe_plan(std::move(plan), std::move(magnitudes), options, random.child(index));
}

}  // namespace lenslag
