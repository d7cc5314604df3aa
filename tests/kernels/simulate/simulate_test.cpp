#include "kernels/simulate/simulate.h"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "kernels/lens/photometry.h"
#include "kernels/simulate/observing.h"
#include "kernels/simulate/processes.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

using Draw = std::function<std::vector<double>(RandomStream&)>;
using Covariance = std::function<double(const Epoch&, const Epoch&)>;

// Out of order, with a tie, a tiny step and a gap of thousands of timescales.
const std::vector<Epoch> kAwkwardEpochs{{30, 1}, {0, 0},  {0, 1},  {1e-9, 2},
                                        {10, 0}, {10, 0}, {75, 2}, {1e6, 1}};

void expect_covariance(const Draw& draw, const Covariance& expected, int draws = 20000) {
  const std::size_t count = kAwkwardEpochs.size();
  std::vector<double> sums(count * count);
  RandomStream random(3);
  for (int i = 0; i < draws; ++i) {
    const std::vector<double> x = draw(random);
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += x[k / count] * x[k % count];
  }
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const Epoch& a = kAwkwardEpochs[k / count];
    const Epoch& b = kAwkwardEpochs[k % count];
    const double error = std::sqrt(2 * expected(a, a) * expected(b, b) / draws);
    EXPECT_NEAR(sums[k] / draws, expected(a, b), 4 * error) << k / count << ", " << k % count;
  }
}

BandedProcess three_bands(double per_octave) {
  return {{0.3, 0.2, 0.1}, {20, 50, 90}, band_correlations(std::vector{4.0, 6.0, 9.0}, per_octave)};
}

// Noise far below the signal, on a grid of whole days.
SurveyOptions noiseless_survey() {
  SurveyOptions options;
  options.cadence = {1, 200, 1, 0};
  options.bands.depths = {50};
  options.noise.error_floor = 0;
  options.microlensing.slow_amplitude = {0, 0};
  return options;
}

SurveyOptions constant_survey() {
  SurveyOptions options;
  options.cadence = {10, 300, 1, 0.3};
  options.population.images = {2};
  options.quasar.amplitude = options.microlensing.slow_amplitude = {0, 0};
  return options;
}

std::vector<double> standardised_noise(const MockLens& mock, int image) {
  const Curve& curve = mock.lens.curves[image];
  const double magnitude = mock.truth.magnitudes[image];
  const double level = mock.lens.unit == Unit::flux ? flux_of_magnitude(magnitude) : magnitude;
  std::vector<double> noise(curve.size());
  for (std::size_t i = 0; i < curve.size(); ++i) {
    noise[i] = (curve.value[i] - level) / curve.error[i];
  }
  return noise;
}

double mean_product(std::vector<double> a, const std::vector<double>& b) {
  std::ranges::transform(a, b, a.begin(), std::multiplies());
  return mean(a);
}

TEST(Processes, DampedWalkHasTheCovarianceOfHuAndTak) {
  for (const double per_octave : {0.0, 0.7, 1.0}) {
    const BandedProcess process = three_bands(per_octave);
    const std::vector<double>& tau = process.timescales;
    const auto sigma = [&](int j) { return process.amplitudes[j] * std::sqrt(2 / tau[j]); };
    expect_covariance(
        [&](RandomStream& random) { return draw_damped_walk(process, kAwkwardEpochs, random); },
        [&](const Epoch& a, const Epoch& b) {
          const int j = a.band;
          const int l = b.band;
          return sigma(j) * sigma(l) * process.correlations[3 * j + l] * tau[j] * tau[l] /
                 (tau[j] + tau[l]) *
                 std::exp(-std::abs(a.time - b.time) / tau[a.time > b.time ? j : l]);
        });
  }
}

TEST(Processes, SmoothCurveHasTheMaternCovariance) {
  const BandedProcess process = three_bands(0.7);
  expect_covariance(
      [&](RandomStream& random) { return draw_smooth_curve(process, kAwkwardEpochs, random); },
      [&](const Epoch& a, const Epoch& b) {
        const double x = std::abs(a.time - b.time) / process.timescales.front();
        return process.amplitudes[a.band] * process.amplitudes[b.band] *
               process.correlations[3 * a.band + b.band] * (1 + x) * std::exp(-x);
      });
}

TEST(Processes, CarmaCurveHasTheCovarianceOfItsRoots) {
  const BandedProcess process = three_bands(0.7);
  const auto expect_correlation = [&](const std::vector<CarmaRoot>& roots, auto correlation) {
    CarmaProcess shape;
    shape.variability = 1;
    for (const CarmaRoot& root : roots) shape.add_root(root);
    expect_covariance(
        [&](RandomStream& random) {
          return draw_carma_curve(shape, process, kAwkwardEpochs, random);
        },
        [&](const Epoch& a, const Epoch& b) {
          return process.amplitudes[a.band] * process.amplitudes[b.band] *
                 process.correlations[3 * a.band + b.band] * correlation(std::abs(a.time - b.time));
        },
        2000);
  };
  expect_correlation({{0.1}, {0.1}, {0.1}}, [](double lag) {
    return (1 + lag / 10 + lag * lag / 300) * std::exp(-lag / 10);
  });
  expect_correlation({{0.02, 0.3}}, [](double lag) {
    return std::exp(-0.02 * lag) * (std::cos(0.3 * lag) + 0.02 / 0.3 * std::sin(0.3 * lag));
  });
}

TEST(Simulate, CarmaSourceIsShiftedExactlyAndHasTheRootsOfItsTruth) {
  SurveyOptions options = noiseless_survey();
  options.cadence = {60, 365, 1, 0};
  options.population.fixed_delays = {7};
  options.quasar.carma = {2, 1};
  options.quasar.amplitude = {0.2, 0.2};
  options.quasar.timescale = {10, 10};
  options.quasar.period = Interval{12, 12};
  options.quasar.moving_average = {3, 3};
  const auto [lens, truth] = simulate_lens(options, RandomStream(1));
  EXPECT_EQ(truth.periods, std::vector{12.0});
  const std::vector<double>& a = lens.curves[0].value;
  const std::vector<double>& b = lens.curves[1].value;
  for (std::size_t i = 0; i < 300; ++i) EXPECT_NEAR(b[i + 7] - b[7], a[i] - a[0], 1e-5);

  // The filter 1 + 3 s takes a covariance C to C - 9 C''.
  const double rate = 0.1;
  const double omega = 2 * std::numbers::pi / 12;
  const double gain = 9 * (rate * rate + omega * omega);
  const double level = mean(a);
  for (const std::size_t lag : {0, 1, 3, 6}) {
    double sum = 0;
    for (std::size_t i = lag; i < a.size(); ++i) sum += (a[i] - level) * (a[i - lag] - level);
    const auto days = static_cast<double>(lag);
    const double sine = (1 - gain) / (1 + gain) * rate / omega * std::sin(omega * days);
    EXPECT_NEAR(sum / static_cast<double>(a.size()) / 0.04,
                std::exp(-rate * days) * (std::cos(omega * days) + sine), 0.06)
        << lag;
  }
}

TEST(Simulate, PositiveDelayMeansThatTheFirstImageLeads) {
  SurveyOptions options = noiseless_survey();
  options.population.fixed_delays = {12, -7};
  for (const Unit unit : {Unit::magnitude, Unit::flux}) {
    options.noise.unit = unit;
    const auto [lens, truth] = simulate_lens(options, RandomStream(1));
    const std::vector<Curve> curves = pointwise_magnitudes(lens).curves;
    const auto change = [&, &magnitudes = truth.magnitudes](int image, int day) {
      return curves[image].value[day] - magnitudes[image];
    };
    EXPECT_EQ(truth.delay({1, 2}), -19);
    for (int day = 20; day < 180; ++day) {
      EXPECT_NEAR(change(1, day + 12), change(0, day), 1e-6);
      EXPECT_NEAR(change(2, day - 7), change(0, day), 1e-6);
    }
    EXPECT_GT(standard_deviation(curves[0].value), 0.02);
  }
}

TEST(Simulate, UnrelatedImagesShareNothingAndHaveNoDelay) {
  SurveyOptions options = noiseless_survey();
  options.population.fixed_delays = {0};
  options.population.unrelated = true;
  const auto [lens, truth] = simulate_lens(options, RandomStream(1));
  std::vector<double> difference = lens.curves[0].value;
  std::ranges::transform(difference, lens.curves[1].value, difference.begin(), std::minus());
  EXPECT_GT(standard_deviation(difference), 0.02);
  EXPECT_TRUE(std::isnan(truth.delay({0, 1})));
}

TEST(Simulate, CadenceHasTheAskedStepsAndSeasons) {
  SurveyOptions options;
  options.cadence = {100, 200, 4, 1.5};
  const std::vector<double> times = simulate_lens(options, RandomStream(1)).lens.curves[0].time;
  std::vector<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) {
    EXPECT_LT(std::fmod(times[i], kDaysPerYear), 200);
    if (times[i] - times[i - 1] < 100) steps.push_back(times[i] - times[i - 1]);
  }
  EXPECT_EQ(times.size() - steps.size(), 100);
  EXPECT_NEAR(mean(steps), 4, 0.1);
  EXPECT_NEAR(standard_deviation(steps), 1.5, 0.1);
}

TEST(Simulate, NoiseFollowsTheStatedErrorsAndTheDepth) {
  SurveyOptions options = constant_survey();
  options.noise.unit = Unit::flux;
  options.noise.error_floor = 0;
  options.bands.depths = {22.5};
  const MockLens mock = simulate_lens(options, RandomStream(1));
  EXPECT_NEAR(median(mock.lens.curves[0].error), 0.2, 0.005);
  EXPECT_NEAR(standard_deviation(standardised_noise(mock, 0)), 1, 0.05);
  EXPECT_NEAR(mean_product(standardised_noise(mock, 0), standardised_noise(mock, 1)), 0, 0.06);
}

TEST(Simulate, ContaminationsAreNotInTheStatedErrors) {
  SurveyOptions options = constant_survey();
  options.bands.depths = {50};
  options.noise.error_floor = 0.01;
  const auto noise = [&](int image) {
    return standardised_noise(simulate_lens(options, RandomStream(1)), image);
  };
  options.noise.error_factor = 2;
  EXPECT_NEAR(standard_deviation(noise(0)), 2, 0.1);
  options.noise.calibration_error = 0.03;
  EXPECT_NEAR(mean_product(noise(0), noise(1)), 9, 1);
  options.noise.transparency_rate = 40;
  EXPECT_NEAR(mean(noise(1)), 40 * 3 / kDaysPerYear * 0.2 / 0.01, 1.5);
  options.noise.contaminated_share = 0;
  EXPECT_NEAR(standard_deviation(noise(0)), 1, 0.05);
}

TEST(Simulate, BluerBandsVaryMoreAndKeptBandsAreTheSameLens) {
  SurveyOptions options = noiseless_survey();
  options.bands.names = {"g", "r", "z"};
  options.bands.shares = {1, 2, 1};
  options.cadence = {20, 300, 1, 0};
  options.quasar.timescale = {5, 5};
  const MockLens all = simulate_lens(options, RandomStream(1));
  const std::vector<Curve>& curves = all.lens.curves;
  EXPECT_NEAR(standard_deviation(curves[0].value) / standard_deviation(curves[2].value),
              std::pow(480.0 / 870, -0.48), 0.1);
  EXPECT_NEAR(curves[1].size(), 3000, 150);
  options.bands.kept = {"r"};
  EXPECT_EQ(simulate_lens(options, RandomStream(1)).lens, select_bands(all.lens, std::vector{1}));
}

TEST(Simulate, MocksLikeAFileKeepItsTimesErrorsAndLevel) {
  SurveyOptions options;
  options.bands.names = {"V", "R"};
  const Lens real = simulate_lens(options, RandomStream(1), 3).lens;
  const Lens mock = simulate_like(real, SurveyOptions(), RandomStream(2)).lens;
  ASSERT_EQ(mock.curves.size(), 8);
  for (std::size_t c = 0; c < mock.curves.size(); ++c) {
    EXPECT_EQ(mock.curves[c].time, real.curves[c].time);
    EXPECT_EQ(mock.curves[c].error, real.curves[c].error);
    EXPECT_NE(mock.curves[c].value, real.curves[c].value);
    EXPECT_NEAR(median(mock.curves[c].value), median(real.curves[c].value), 1);
  }
}

RC_GTEST_PROP(Simulate, AnotherCadenceSeesTheSameValidPopulation, (std::uint64_t seed)) {
  SurveyOptions options;
  options.population.images = {static_cast<double>(*rc::gen::inRange(2, 7))};
  options.microlensing.fast_amplitude = {0, 0.1};
  const LensTruth first = simulate_lens(options, RandomStream(seed)).truth;
  options.cadence = {*rc::gen::inRange(1, 4), 1.0 * *rc::gen::inRange(1, 366),
                     0.5 * *rc::gen::inRange(1, 40), 1.0 * *rc::gen::inRange(0, 30)};
  const auto [lens, truth] = simulate_lens(options, RandomStream(seed));
  RC_ASSERT(truth.delays == first.delays && truth.amplitude == first.amplitude);
  const auto [earliest, latest] = std::ranges::minmax(truth.delays);
  RC_ASSERT(options.population.delay.contains(latest - earliest));
  RC_ASSERT(lens.curves.size() == truth.delays.size());
  for (const Curve& curve : lens.curves) {
    RC_ASSERT(std::ranges::is_sorted(curve.time) && std::isfinite(mean(curve.value)));
  }
}

}  // namespace
}  // namespace lenslag
