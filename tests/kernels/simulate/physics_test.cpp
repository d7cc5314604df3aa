#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numbers>

#include "kernels/simulate/caustics.h"
#include "kernels/simulate/disc.h"
#include "kernels/simulate/fields.h"
#include "kernels/simulate/observing.h"
#include "kernels/simulate/simulate.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// Two equal images that do not vary, with equal errors, and no noise.
SurveyOptions quiet_double() {
  SurveyOptions options;
  options.cadence = {30, 300, 1, 0};
  options.population.fixed_delays = {0};
  options.population.magnitude = {20, 20};
  options.population.magnitude_difference = {0, 0};
  options.quasar.amplitude = options.microlensing.slow_amplitude = options.noise.scale = {0, 0};
  options.noise.depth_scatter = 0;
  return options;
}

Lens mock_of(const SurveyOptions& options, std::size_t index = 0) {
  return simulate_lens(options, RandomStream(5), index).lens;
}

// The gamma and zeta functions give the moments of x^(8/3) / sinh^2(x / 2).
TEST(Disc, ResponseHasTheThinDiscsCentroidAndWidth) {
  const auto moment = [](double k) {
    return std::tgamma(11.0 / 3 + 4 * k / 3) * std::riemann_zeta(8.0 / 3 + 4 * k / 3);
  };
  const std::vector<double> response = disc_response(3, 0.05);
  std::array<double, 3> sums{};
  for (int k = 0; k < std::ssize(response); ++k) {
    for (int power = 0; power < 3; ++power) sums[power] += response[k] * std::pow(0.05 * k, power);
  }
  EXPECT_NEAR(sums[0], 1, 1e-12);
  EXPECT_NEAR(sums[1], 3, 1e-12);
  EXPECT_NEAR(sums[2] / 9, moment(2) * moment(0) / (moment(1) * moment(1)), 0.005);
}

TEST(Disc, DelaysARampByEachBandsMeanLag) {
  const auto ramp = [](std::span<const Epoch> grid) {
    std::vector<double> values(grid.size());
    std::ranges::transform(grid, values.begin(), &Epoch::time);
    return values;
  };
  const std::vector<Epoch> epochs{{60000.3, 1}, {59000.01, 0}, {59000.01, 1}, {59500, 0}};
  const std::vector lags{0.4, 7.0};
  const std::vector<double> echo = echo_in_disc(ramp, lags, epochs);
  for (std::size_t i = 0; i < epochs.size(); ++i) {
    EXPECT_NEAR(echo[i], epochs[i].time - lags[epochs[i].band], 1e-7);
  }
}

TEST(Disc, MocksShowTheDelayAndTheLagsOfTheirTruth) {
  SurveyOptions options = quiet_double();
  options.bands.names = {"u", "y"};
  options.bands.simultaneous = true;
  options.cadence = {1, 365, 0.25, 0};
  options.population.fixed_delays = {10};
  options.quasar.amplitude = {0.2, 0.2};
  options.quasar.disc_lag = {2, 2};
  const auto [lens, truth] = simulate_lens(options, RandomStream(5));
  EXPECT_NEAR(truth.band_lags[1] / truth.band_lags[0], std::pow(970.0 / 370, 4.0 / 3), 1e-12);
  const auto best_shift = [&](const Curve& early, const Curve& late) {
    std::vector<double> correlations;
    for (std::size_t shift = 0; shift < 80; ++shift) {
      const auto a = std::span(early.value).first(1300);
      const auto b = std::span(late.value).subspan(shift, 1300);
      correlations.push_back(covariance(a, b) / standard_deviation(b));
    }
    return 0.25 *
           static_cast<double>(std::ranges::max_element(correlations) - correlations.begin());
  };
  EXPECT_EQ(best_shift(lens.curves[0], lens.curves[2]), 10);
  // The response is skewed, so the correlation peaks somewhat before its centroid.
  const double lag = truth.band_lags[1] - truth.band_lags[0];
  EXPECT_NEAR(best_shift(lens.curves[0], lens.curves[1]), 0.85 * lag, 0.25 * lag);
}

TEST(Caustics, TheFoldHasItsKnownLimits) {
  const double at_fold =
      std::pow(2, 0.25) * std::tgamma(0.25) / 2 / std::sqrt(2 * std::numbers::pi);
  EXPECT_NEAR(fold_magnification(0, 4, 1e12), at_fold / 2, 1e-6);
  EXPECT_NEAR(fold_magnification(400, 1, 400), std::exp(-1) / 20, 1e-6);
  EXPECT_EQ(fold_magnification(-30, 4, 40), 0);
}

TEST(Caustics, ComeAtTheirRateAndHeightAndAreHigherInTheBlue) {
  MicrolensingOptions stars;
  stars.caustic_rate = 0.1;
  stars.caustic_days = {3, 3};
  stars.caustic_peak = {0.5, 0.5};
  std::vector<Epoch> epochs;
  for (int day = 0; day < 365 * 500; ++day)
    epochs.insert(epochs.end(), {{1. * day, 0}, {1. * day, 1}});
  const auto event =
      draw_caustic_crossings(stars, std::vector{620., 370.}, epochs, RandomStream(2));
  std::vector<double> peaks;
  for (std::size_t i = 2; i + 3 < event.size(); i += 2) {
    if (event[i] > -0.1 || event[i] > event[i - 2] || event[i] > event[i + 2]) continue;
    peaks.push_back(-event[i]);
    EXPECT_LT(std::min({event[i - 1], event[i + 1], event[i + 3]}), event[i]);
  }
  EXPECT_NEAR(static_cast<double>(peaks.size()), 50, 4 * std::sqrt(50));
  EXPECT_NEAR(median(peaks), 0.5, 0.01);
}

TEST(Systematics, SwappedFluxKeepsItsSumAndEndsAtTwiceTheSeeing) {
  SurveyOptions options = quiet_double();
  options.noise.unit = Unit::flux;
  options.site.seeing = 1;
  options.population.separation = {1.6, 1.6};
  options.systematics.flux_swap = {2, 2};
  const Lens lens = mock_of(options);
  const Curve& first = lens.curves[0];
  std::vector<double> swapped;
  for (std::size_t i = 0; i < first.size(); ++i) {
    ASSERT_NEAR(first.value[i] + lens.curves[1].value[i], 20, 1e-9);
    const double overlap = 1 - 0.8 / first.covariates[0][i];
    ASSERT_TRUE(overlap > 0 || std::abs(first.value[i] - 10) < 1e-9);
    if (overlap > 0) swapped.push_back((first.value[i] - 10) / first.error[i] / overlap);
  }
  EXPECT_NEAR(standard_deviation(swapped), 2, 0.08);
}

TEST(Systematics, HostLightDilutesTheVariation) {
  SurveyOptions options = quiet_double();
  options.quasar.amplitude = {0.2, 0.2};
  const Lens bare = mock_of(options);
  options.quasar.host_light = {0.3, 0.3};
  const Lens diluted = mock_of(options);
  for (std::size_t i = 0; i < 100; ++i) {
    EXPECT_NEAR(flux_of_magnitude(diluted.curves[1].value[i]),
                flux_of_magnitude(bare.curves[1].value[i]) + 3, 1e-9);
  }
}

TEST(Systematics, EachImageHasItsOwnAmplitude) {
  SurveyOptions options = quiet_double();
  options.quasar.amplitude = {0.2, 0.2};
  options.quasar.image_amplitude = {0.7, 1.35};
  const Lens lens = mock_of(options);
  const auto ratio = [&](int i) {
    return (lens.curves[1].value[i] - 20) / (lens.curves[0].value[i] - 20);
  };
  EXPECT_NEAR(ratio(0), ratio(5000), 1e-9);
  EXPECT_GT(std::abs(ratio(0) - 1), 1e-3);
}

TEST(Systematics, SeeingTrendsHaveTheirSizeAtEachTelescope) {
  SurveyOptions options = quiet_double();
  options.cadence = {1, 101, 1, 0};
  options.site = {2, 1.1};
  options.systematics.seeing_trend = 1.5;
  std::vector<double> slopes;
  int second_telescopes = 0;
  for (std::size_t index = 0; index < 800; ++index) {
    const Lens lens = mock_of(options, index);
    lens.check();
    const Curve& curve = lens.curves[0];
    const std::vector<double>& seeing = curve.covariates[0];
    const auto slope = [&](std::size_t i) {
      return 2 * (curve.value[i] - 20) / (std::pow(seeing[i] / median(seeing), 2) - 1) /
             median(curve.error);
    };
    if (std::isnan(slope(0) + slope(100))) continue;  // one of them has the median seeing
    slopes.push_back(slope(0));
    second_telescopes += curve.telescope[100];
    EXPECT_EQ(std::abs(slope(0) - slope(100)) < 1e-5, curve.telescope[100] == 0);
  }
  EXPECT_NEAR(standard_deviation(slopes), 1.5, 0.15);
  EXPECT_NEAR(second_telescopes, 400, 60);
}

TEST(Systematics, RedNoiseHasItsSizeAndMemory) {
  SurveyOptions options = quiet_double();
  options.systematics.red_noise = {0.5, 0.5};
  const Curve curve = mock_of(options).curves[0];
  const std::span value(curve.value);
  const double sd = standard_deviation(value);
  EXPECT_NEAR(sd / curve.error[0], 0.5, 0.04);
  EXPECT_NEAR(covariance(value.subspan(5), value.first(value.size() - 5)) / (sd * sd), std::exp(-1),
              0.08);
}

TEST(Systematics, HeavyTailsAreStudentsWithTheStatedSd) {
  SurveyOptions options = quiet_double();
  options.noise.scale = {1, 1};
  options.noise.tail_degrees = {4, 4};
  const Curve curve = mock_of(options).curves[0];
  for (const double limit : {0.5, 1.0, 3.0}) {
    const auto beyond = std::ranges::count_if(
        curve.value, [&](double value) { return std::abs(value - 20) > limit * curve.error[0]; });
    const double expected = 2 * static_cast<double>(curve.size()) *
                            cdf(boost::math::students_t(4), -limit * std::numbers::sqrt2);
    EXPECT_NEAR(static_cast<double>(beyond), expected, 4 * std::sqrt(expected));
  }
}

TEST(Fields, ADeepFieldCountsByItsAreaAndRightAscensionWraps) {
  std::vector<Pointing> pointings;
  for (int visit = 0; visit < 1000; ++visit) {
    pointings.push_back({{1000. - visit}, {150, 2}});
    if (visit < 10) pointings.push_back({{1. * visit}, {visit < 5 ? 359.0 : 1.0, -60}});
  }
  FieldOptions options;
  options.min_visits = 10;
  std::vector<std::size_t> sizes;
  for (const auto& visits : choose_fields(pointings, options, RandomStream(1))) {
    sizes.push_back(visits.size());
    EXPECT_TRUE(std::ranges::is_sorted(visits, {}, &ScheduledVisit::time));
  }
  std::ranges::sort(sizes);
  EXPECT_EQ(sizes, (std::vector<std::size_t>{10, 10, 1000}));
  options.position = {150, 3.8};
  EXPECT_TRUE(choose_fields(pointings, options, RandomStream(1)).empty());
}

}  // namespace
}  // namespace lenslag
