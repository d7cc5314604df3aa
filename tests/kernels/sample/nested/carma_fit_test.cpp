// The prior, the spectra and whole fits of TD-CARMA.
#include "kernels/sample/nested/carma_fit.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <numbers>
#include <sstream>

#include "kernels/filter/carma/cascade_form.h"
#include "kernels/filter/carma/spectrum.h"
#include "kernels/filter/lens_model.h"
#include "kernels/support/statistics.h"
#include "tests/support/shared_data.h"

namespace lenslag {
namespace {

constexpr double kTwoPi = 2 * std::numbers::pi;

// A smooth walk, a sinusoid and noise, on nights three days apart. Image B follows by 12 days.
Lens lens_with_sinusoid(double frequency, double amplitude, double night_days) {
  RandomStream random(2);
  std::vector<double> walk(400);
  for (std::size_t day = 1; day < walk.size(); ++day)
    walk[day] = walk[day - 1] + 0.004 * random.normal();
  Lens lens;
  lens.images = {"A", "B"};
  lens.curves.resize(2);
  lens.curves[1].image = 1;
  for (int night = 20; night < 200; night += 3) {
    const double time = night + night_days * random.uniform();
    for (Curve& curve : lens.curves) {
      const double at = time - 12 * curve.image;
      const auto day = static_cast<std::size_t>(at);
      curve.add(time,
                std::lerp(walk[day], walk[day + 1], at - static_cast<double>(day)) +
                    amplitude * std::sin(kTwoPi * frequency * at) + 0.003 * random.normal(),
                0.003);
    }
  }
  return lens;
}

CarmaFit quick_fit(const Lens& lens, CarmaOrder order, bool keep_spurious = false) {
  ModelOptions model;
  model.carma = order;
  model.microlensing_order = 0;
  CarmaFitOptions options;
  options.sampler.live_points = 200;
  options.keep_spurious = keep_spurious;
  return fit_carma(lens, model, std::array{Interval{0, 20}}, options, RandomStream(1));
}

TEST(CarmaSpectrum, IsTheFourierTransformOfTheAutocovariance) {
  const CarmaProcess process =
      carma_from_coordinates({3, 1}, std::vector{-3.0, 2.0, 1.5, 4.0, 1.0});
  const PowerSpectrum power(process);
  const CascadeForm form(process);
  constexpr double kStep = 2e-5;
  double high_pass = 0;
  double at_lag = 0;
  for (int i = 0; i < 100000; ++i) {
    const double frequency = (i + 0.5) * kStep;
    const double part = 2 * kStep * power(frequency);
    high_pass += part / (1 + std::pow(kTwoPi * frequency * kVariabilityDays, -2));
    at_lag += part * std::cos(kTwoPi * frequency * 17);
  }
  EXPECT_NEAR(std::sqrt(high_pass), process.variability, 1e-5 * process.variability);
  EXPECT_NEAR(at_lag, form.autocovariance(17), 1e-5 * form.autocovariance(0));
}

TEST(CarmaSpectrum, OfTheDampedRandomWalkIsThePapers) {
  EXPECT_NEAR(PowerSpectrum(carma_from_drw(0.02, 100))(0.01),
              0.02 * 0.02 / (1e-4 + std::pow(kTwoPi * 0.01, 2)), 1e-12);
}

TEST(CarmaSpectrum, PeaksAtTheResonance) {
  const PowerSpectrum power(carma_from_coordinates({2, 0}, std::vector{-3.0, 2.0, 0.2}));
  const double peak = resonance_frequency(2, 0.2);
  EXPECT_GT(power(peak), std::max(power(1.001 * peak), power(0.999 * peak)));
  EXPECT_EQ(resonance_frequency(2, std::log(0.7)), 0);
}

TEST(CarmaSpectrum, TellsNightlySamplingFromRoundTheClock) {
  EXPECT_TRUE(is_nightly(lens_with_sinusoid(0, 0, 0.3)));
  EXPECT_FALSE(is_nightly(lens_with_sinusoid(0, 0, 1)));
}

TEST(CarmaPrior, StaysUniformInLogFrequencyWhileItCrowdsTheAliases) {
  ModelOptions model;
  model.carma = {2, 0};
  const LensModel likelihood(lens_with_sinusoid(0, 0, 0.3), model, LinearTreatment::integrate);
  const CarmaPrior prior(likelihood.parameters(), model.carma, 1, {}, true);
  constexpr int kPoints = 100000;
  std::array<double, 3> sums{};  // the prior in all, near one cycle a day, and the cube there
  std::array<double, 4> point{};
  for (int i = 0; i < kPoints; ++i) {
    const double weight =
        std::exp(prior.transform(std::array{0.5, 0.5, (i + 0.5) / kPoints, 0.5}, point));
    const double near = std::abs(std::exp(-point[2]) / kTwoPi - 1) < 0.01 ? 1 : 0;
    sums = {sums[0] + weight / kPoints, sums[1] + near * weight / kPoints,
            sums[2] + near / kPoints};
  }
  EXPECT_NEAR(sums[0], 1, 1e-4);
  EXPECT_NEAR(sums[1], std::log(1.01 / 0.99) / std::log(1e4 / 0.2), 1e-5);
  EXPECT_GT(sums[2], 0.05);
}

TEST(CarmaPrior, PartsAddUpToOne) {
  ModelOptions model;
  model.carma = {7, 2};
  const LensModel likelihood(lens_with_sinusoid(0, 0, 0.3), model, LinearTreatment::integrate);
  double sum = 0;
  for (int pairs = 0; pairs <= 3; ++pairs) {
    sum += std::exp(CarmaPrior(likelihood.parameters(), model.carma, pairs, {}, false).log_share());
  }
  EXPECT_NEAR(sum, 1, 1e-12);
}

TEST(CarmaFit, KeepsARealFrequency) {
  const CarmaFit fit = quick_fit(lens_with_sinusoid(1 / 17.0, 0.03, 0.3), {3, 1});
  EXPECT_NEAR(fit.modes.at(0).frequency, 1 / 17.0, 0.002);
  EXPECT_FALSE(fit.modes[0].spurious());
  EXPECT_NEAR(fit.evidence.log_value, fit.full_evidence.log_value, 0.05);
  EXPECT_NEAR(fit.delay.mean, 12, 3 * fit.delay.sd);
}

TEST(CarmaFit, LeavesOutANightlyAliasUnlessAsked) {
  const Lens lens = lens_with_sinusoid(1.0027, 0.03, 0.4);
  const CarmaFit fit = quick_fit(lens, {3, 0});
  EXPECT_TRUE(fit.modes.at(0).alias);
  EXPECT_NEAR(fit.modes[0].frequency, 1.0027, 0.005);
  EXPECT_GT(fit.full_evidence.log_value, fit.evidence.log_value + 10);
  EXPECT_NEAR(quick_fit(lens, {3, 0}, true).evidence.log_value, fit.full_evidence.log_value, 1e-9);
}

TEST(CarmaFit, FlagsAFrequencyThatIsNotAboveTheNoise) {
  const CarmaFit fit = quick_fit(lens_with_sinusoid(0, 0, 1), {3, 2});
  const auto flagged = std::ranges::find_if(fit.modes, &CarmaMode::below_noise);
  ASSERT_NE(flagged, fit.modes.end());
  EXPECT_FALSE(flagged->alias);
  EXPECT_LT(flagged->power.low, 2 * 1.5 * 0.003 * 0.003);
  EXPECT_LT(fit.evidence.log_value, fit.full_evidence.log_value);
}

Lens pair_81() {
  Lens lens;
  lens.unit = Unit::flux;
  lens.images = {"A", "B"};
  lens.curves.resize(2);
  lens.curves[1].image = 1;
  std::ifstream file(testing::shared_path("data/tdc1/rung3/tdc1_rung3_double_pair81.txt"));
  for (std::string line; std::getline(file, line);) {
    std::array<double, 5> row{};
    if (!(std::istringstream(line) >> row[0] >> row[1] >> row[2] >> row[3] >> row[4])) continue;
    lens.curves[0].add(row[0], row[1], row[2]);
    lens.curves[1].add(row[0], row[3], row[4]);
  }
  return lens;
}

TEST(CarmaFit, EvidenceOfTheDampedRandomWalkIsTheIntegral) {
  SKIP_WITHOUT_SHARED_DATA();
  const Lens lens = pair_81();
  const Interval range{-50, 50};
  CarmaFitOptions options;
  options.sampler.live_points = 200;
  // The midpoint rule on a box that holds the whole posterior; tau runs to the end of its prior.
  const std::array box{Interval{3, 10}, Interval{std::log(0.002), std::log(0.05)},
                       Interval{std::log(10), std::log(options.prior.timescales.high)}};
  const std::array cells{140, 64, 24};
  const auto node = [&](int axis, int i) {
    return box[axis].low + (i + 0.5) * box[axis].width() / cells[axis];
  };
  std::vector<double> points;
  for (int i = 0; i < cells[0] * cells[1] * cells[2]; ++i) {
    points.insert(points.end(), {node(0, i / cells[2] / cells[1]), node(1, i / cells[2] % cells[1]),
                                 node(2, i % cells[2])});
  }
  std::vector<double> values(points.size() / 3);
  LensModel(lens, {}, LinearTreatment::integrate).evaluate(points, values);
  const double prior_volume =
      range.width() * std::log(options.prior.amplitudes.high / options.prior.amplitudes.low) *
      std::log(options.prior.timescales.high / options.prior.timescales.low);
  const double integral =
      log_sum_exp(values) + std::log(box[0].width() * box[1].width() * box[2].width() /
                                     static_cast<double>(values.size()) / prior_volume);

  constexpr int kSeeds = 20;
  std::vector<double> found;
  std::vector<double> errors;
  for (int seed = 0; seed < kSeeds; ++seed) {
    const CarmaFit fit = fit_carma(lens, {}, std::array{range}, options, RandomStream(seed));
    found.push_back(fit.evidence.log_value);
    errors.push_back(fit.evidence.error);
  }
  RecordProperty("integral", std::to_string(integral));
  RecordProperty("offset", std::to_string(mean(found) - integral));
  RecordProperty("scatter", std::to_string(standard_deviation(found)));
  RecordProperty("stated", std::to_string(mean(errors)));
  EXPECT_NEAR(mean(found), integral, 3 * mean(errors) / std::sqrt(kSeeds));
  EXPECT_NEAR(standard_deviation(found) / mean(errors), 1, 3 / std::sqrt(2 * kSeeds));
}

}  // namespace
}  // namespace lenslag
