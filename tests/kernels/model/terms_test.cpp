#include "kernels/model/terms/terms.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "kernels/filter/simd_target.h"
#include "kernels/lens/frames.h"
#include "kernels/model/disc_source.h"
#include "kernels/model/image_fit.h"
#include "kernels/model/wavelengths.h"
#include "kernels/support/statistics.h"
#include "tests/support/dense_gaussian.h"
#include "tests/support/dense_terms.h"

namespace lenslag::testing {
namespace {

// Frames of two telescopes, from which one image in seven is missing.
Lens monitored_lens(RandomStream& random, int images, int bands, int frames) {
  Lens lens{"monitored", Unit::magnitude, {}, {}, {"east", "west"}, {}, {"seeing"}};
  for (int image = 0; image < images; ++image) lens.images.emplace_back(1, 'A' + image);
  for (int band = 0; band < bands; ++band) lens.bands.emplace_back(1, "grizyu"[band]);
  for (int c = 0; c < images * bands; ++c) {
    lens.curves.push_back({c / bands, c % bands, {}, {}, {}, {}, {{}}});
  }
  double time = 0;
  for (int frame = 0; frame < frames; ++frame) {
    time += frame % 23 == 22 ? 150 : std::round(random.uniform(0.6, 4));
    const double seeing = frame % 11 == 5 ? NAN : random.uniform(0.6, 1.8);
    for (int image = 0; image < images; ++image) {
      if (frame >= bands && random.index(7) == 0) continue;
      Curve& curve = lens.curves[image * bands + frame % bands];
      curve.add(time, 19 + 0.03 * random.normal(), random.uniform(0.01, 0.03), frame % 3 == 0);
      curve.covariates[0].push_back(seeing);
    }
  }
  lens.check();
  return lens;
}

ModelOptions every_term() {
  ModelOptions options;
  options.microlensing_order = 0;
  options.band_coupling = BandCoupling::disc;
  options.excess_noise = ExcessNoise::telescope;
  options.source_smoothing = options.image_amplitudes = options.covariates = true;
  options.slow_microlensing = options.fast_microlensing = options.frame_noise = true;
  options.error_scale = options.telescope_offsets = true;
  return options;
}

std::vector<double> any_point(const TermModel& model, RandomStream& random) {
  std::vector<double> point;
  for (const Parameter& p : model.parameters()) {
    // Half days make shifted times tie, and some delays are zero.
    point.push_back(p.role == Parameter::Role::delay
                        ? std::round(random.uniform(-3, 3)) * std::round(random.uniform(0, 60)) / 2
                        : p.prior.quantile(random.uniform(0.05, 0.95), p.bounds));
  }
  return point;
}

void expect_dense(int images, int bands, int frames, const ModelOptions& options) {
  RandomStream random(100 * images + bands);
  TermModel model(monitored_lens(random, images, bands, frames), options,
                  LinearTreatment::integrate);
  std::vector<double> points;
  std::vector<double> expected;
  for (std::size_t row = 0; row < kLanes + 2; ++row) {
    const std::vector<double> point = any_point(model, random);
    expected.push_back(dense_log_likelihood(model, point));
    points.insert(points.end(), point.begin(), point.end());
  }
  on_every_simd_target([&] {
    std::vector<double> found(expected.size());
    model.evaluate(points, found);
    for (std::size_t row = 0; row < found.size(); ++row) {
      EXPECT_NEAR(found[row], expected[row], 1e-6)
          << simd_target() << ", " << images << " images, " << bands << " bands, row " << row;
    }
  });
}

TEST(Terms, TheFrameFilterMatchesDenseAlgebra) {
  expect_dense(2, 1, 61, every_term());
  expect_dense(4, 1, 45, every_term());
  expect_dense(3, 4, 40, every_term());
  ModelOptions drifting = every_term();
  drifting.drifting_images = {"A", "C"};
  expect_dense(3, 3, 40, drifting);
  ModelOptions bare;
  bare.frame_noise = true;
  expect_dense(2, 1, 7, bare);
  expect_dense(2, 2, 30, bare);
}

TEST(Terms, TheLaneFilterMatchesDenseAlgebra) {
  ModelOptions options = every_term();
  options.frame_noise = false;
  expect_dense(2, 6, 50, options);
  expect_dense(4, 1, 30, options);
  options.drifting_images = {"B"};
  expect_dense(2, 6, 50, options);
  options.band_coupling = BandCoupling::simple;
  options.source_smoothing = false;
  options.fast_source = options.smooth_source = true;
  expect_dense(3, 2, 30, options);
}

TEST(Terms, MocksHaveTheDenseCovarianceWithFrameNoise) {
  RandomStream random(1);
  TermModel model(monitored_lens(random, 3, 1, 14), every_term(), LinearTreatment::integrate);
  std::vector<double> point = any_point(model, random);
  point[*model.find(kFrameCorrelation, "A_B")] = -1.2;
  point[*model.find(kFrameCorrelation, "A_C")] = 0.9;
  // Were the mocks' noise independent, this mean would be over twice as large.
  EXPECT_NEAR(mean_mock_chi_squared(model, point, 400, random), 1, 0.06);
}

// The covariance of a DRW through one exponential response, by summing over both responses.
TEST(DiscSource, OneBandIsADampedRandomWalkThroughAPole) {
  const Lens lens{"",    Unit::magnitude,
                  {"A"}, {""},
                  {""},  {{0, 0, {0, 3, 10, 40}, {1, 2, 1, 2}, {1, 1, 1, 1}, {0, 0, 0, 0}}}};
  ModelOptions options;
  options.source_smoothing = true;
  const double sigma = 0.5, tau = 30, pole = 4, step = 0.02;
  const double rate = 1 / tau + 1 / pole;
  const std::vector<double> matrix =
      TermModel(lens, options, LinearTreatment::integrate)
          .dense_covariance(std::vector{std::log(sigma), std::log(tau), std::log(pole)});
  for (std::size_t i = 1; i < 4; ++i) {
    double expected = 0;
    for (int k = -5000; k <= 5000; ++k) {
      expected += step * std::exp(-std::abs(k * step) * rate) * rate / 2 * sigma * sigma * tau / 2 *
                  std::exp(-std::abs(lens.curves[0].time[i] + k * step) / tau);
    }
    EXPECT_NEAR(matrix[i], expected, 1e-4 * expected);
  }
}

// Far from its peak, the cross-covariance of two bands falls off about their difference in lag.
TEST(DiscSource, RedBandsFollowBlueOnesByTheLag) {
  const Curve blue{0, 0, {0, 500, 2000}, {1, 2, 1}, {1, 1, 1}, {0, 0, 0}};
  const Curve red{0, 1, {400, 600, 2000}, {1, 2, 1}, {1, 1, 1}, {0, 0, 0}};
  ModelOptions options;
  options.band_coupling = BandCoupling::disc;
  const double tau = 1000, lag = 4;
  const std::vector<double> matrix =
      TermModel({"", Unit::magnitude, {"A"}, {"u", "y"}, {""}, {blue, red}}, options,
                LinearTreatment::integrate)
          .dense_covariance(std::vector{0.0, std::log(tau), std::log(3.0), lag, 0.5});
  EXPECT_NEAR(tau * std::log(matrix[6 + 4] / matrix[6 + 3]) / 2, lag, 0.05);
}

TEST(Wavelengths, UsualFiltersAreKnownAndTheUserOverrules) {
  ModelOptions options;
  EXPECT_EQ(band_wavelength("ZTF_g", options), band_wavelength("g", options));
  EXPECT_LT(band_wavelength("V", options), band_wavelength("i", options));
  EXPECT_FALSE(band_wavelength("blue", options));
  options.wavelengths = {"blue=440", "g=500"};
  EXPECT_EQ(band_wavelength("blue", options), 440);
  EXPECT_EQ(band_wavelength("g", options), 500);
  options.wavelengths = {"blue=440nm"};
  EXPECT_THROW(band_wavelength("blue", options), std::invalid_argument);
}

TEST(Frames, NoImageIsTwiceInAFrameAndTelescopesShareNone) {
  const Curve first{0, 0, {1, 1, 2, 3}, {0, 0, 0, 0}, {1, 1, 1, 1}, {0, 0, 0, 0}};
  const Curve second{1, 0, {1, 1, 2.5, 3}, {0, 0, 0, 0}, {1, 1, 1, 1}, {0, 0, 0, 1}};
  EXPECT_EQ(
      frame_numbers({"", Unit::magnitude, {"A", "B"}, {""}, {"east", "west"}, {first, second}}),
      (std::vector{0, 1, 2, 3, 0, 1, 6, 7}));
}

TEST(Covariates, TheEffectOfSeeingIsRecoveredAndAnOutlierDoesNotSpoilIt) {
  RandomStream random(2);
  Lens lens = monitored_lens(random, 1, 1, 300);
  Curve& curve = lens.curves[0];
  for (std::size_t i = 0; i < curve.size(); ++i) {
    const double seeing = std::isnan(curve.covariates[0][i]) ? 1.2 : curve.covariates[0][i];
    curve.value[i] = 19 + (curve.telescope[i] == 0 ? 0.1 : -0.05) * (seeing - 1.2) +
                     curve.error[i] * random.normal();
  }
  curve.value[40] += 1;
  ModelOptions options = every_term();
  options.outliers = options.heavy_tails = true;
  const std::vector<ImageFit> fits = fit_each_image(lens, options);
  EXPECT_GT(curve.error[40], 0.7);
  TermModel model(lens, without_cleaning(options), LinearTreatment::integrate);
  const std::vector<double> best = model.best_linear(fits[0].values.point_for(model));
  const auto slope = [&](const char* name) {
    return best.at(std::ranges::find(model.linear().names(), name) -
                   model.linear().names().begin());
  };
  EXPECT_NEAR(slope("seeing_A_east"), 0.1, 0.016);
  EXPECT_NEAR(slope("seeing_A_west"), -0.05, 0.024);
}

}  // namespace
}  // namespace lenslag::testing
