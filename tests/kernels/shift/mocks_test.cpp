#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "kernels/shift/error_budget.h"
#include "kernels/shift/mock_tuning.h"
#include "kernels/support/statistics.h"
#include "tests/support/smooth_lens.h"

namespace lenslag {
namespace {

using testing::smooth_lens;

MockModel tuned_model(const Lens& lens, bool fast_source = true) {
  const SplineSettings settings{18, 200};
  return tune_mock_model(lens, fit_splines(lens, {0, 25}, settings, 40), settings,
                         {{}, 8, 40, fast_source}, RandomStream(1));
}

TEST(PowerLawNoise, HasTheCovarianceOfItsSpectrum) {
  for (const double slope : {0.0, -1.0, -2.0}) {
    const PowerLawNoise noise(slope, 400, {1, 50});
    std::vector<double> times(400);
    for (std::size_t i = 0; i < times.size(); ++i) times[i] = 55000.0 + static_cast<double>(i);
    for (const int lag : {0, 1, 5}) {
      RandomStream random(lag);
      std::vector<double> products;
      for (int draw = 0; draw < 100; ++draw) {
        const std::vector<double> x = noise.draw(times, random);
        for (std::size_t i = lag; i < x.size(); ++i) products.push_back(x[i] * x[i - lag]);
      }
      double covariance = 0;
      double power = 0;
      for (int k = 200; k < 5000; ++k) {
        const double frequency = (k + 0.5) * 1e-4;
        covariance += std::pow(frequency, slope) * std::cos(2 * std::numbers::pi * frequency * lag);
        power += std::pow(frequency, slope);
      }
      EXPECT_NEAR(mean(products), covariance / power, 0.06) << slope << " at lag " << lag;
    }
  }
}

TEST(RunsStatistic, FollowsItsFormula) {
  // Two runs, where 3 + 3 signs have 4 on average with a variance of 6 / 5.
  EXPECT_NEAR(runs_statistic(std::vector{1.0, 2.0, 1.0, -1.0, -3.0, -1.0}), -2 / std::sqrt(1.2),
              1e-12);
  EXPECT_EQ(runs_statistic(std::vector{1.0}), 0);
}

TEST(MockTuning, MatchesEachCurvesScatterAndRuns) {
  Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(2), 4);
  RandomStream random(3);
  const auto red = PowerLawNoise(-2, 1500, {0.2, 100}).draw(lens.curves[1].time, random);
  for (std::size_t i = 0; i < red.size(); ++i) lens.curves[1].value[i] += 0.04 * red[i];
  const MockModel model = tuned_model(lens);
  for (const CurveNoise& noise : model.noise) {
    EXPECT_NEAR(noise.mocked.sd, noise.observed.sd, 0.08 * noise.observed.sd);
    EXPECT_NEAR(noise.mocked.runs, noise.observed.runs, 1.2);
  }
  EXPECT_LT(model.noise[1].slope, -1);
}

TEST(MockTuning, FindsAFastSourceOnlyWhereTheImagesShareOne) {
  const auto amplitude = [](double second_lag, bool allowed) {
    Lens lens = smooth_lens({0, 25}, 0.005, RandomStream(4), 4);
    for (Curve& curve : lens.curves) {
      std::vector<double> times{-1000};
      for (const double time : curve.time) times.push_back(time - second_lag * curve.image);
      RandomStream random(5);
      const auto walk = PowerLawNoise(-2, 2500, {0.2, 36}).draw(times, random);
      for (std::size_t i = 0; i < curve.size(); ++i) curve.value[i] += 0.02 * walk[i + 1];
    }
    return tuned_model(lens, allowed).fast_source.amplitude;
  };
  EXPECT_NEAR(amplitude(25, true), 0.018, 0.006);
  EXPECT_LT(amplitude(700, true), 0.009);
  EXPECT_EQ(amplitude(25, false), 0);
}

TEST(MockMaker, PutsInTheDelaysAskedFor) {
  const Lens lens = smooth_lens({0, 25}, 0.005, RandomStream(6));
  const MockModel model = tuned_model(lens);
  RandomStream random(7);
  const Lens mock = MockMaker(lens, model, {}).draw({0, 29}, random);
  EXPECT_EQ(mock.curves[1].time, lens.curves[1].time);
  EXPECT_EQ(mock.curves[1].error, lens.curves[1].error);
  EXPECT_NEAR(fit_splines(mock, {0, 25}, {18, 200}, 40).delays[1], 29, 0.5);
}

TEST(ErrorBudget, CombinesTheWorstScatterWithTheWorstBias) {
  const ErrorBudget budget =
      error_budget(std::vector{9.0, 1.0, 8.0, 2.0, 7.0, 3.0, 5.0},
                   std::vector{-4.0, -3.0, -5.0, 0.0, -3.0, 3.0, std::nan("")}, 2);
  EXPECT_DOUBLE_EQ(budget.random, 3);
  EXPECT_DOUBLE_EQ(budget.systematic, 4);
  EXPECT_DOUBLE_EQ(budget.total, 5);
  EXPECT_EQ(budget.bins[1].true_delays, (Interval{7, 9}));
  EXPECT_TRUE(std::isnan(error_budget(std::vector{1.0}, std::vector{0.0}, 1).total));
  EXPECT_EQ(error_bin_count(120, 5), 2);
}

TEST(ErrorBudget, NoticesAnEstimateThatIgnoresTheTrueDelay) {
  RandomStream random(8);
  std::vector<double> truths(100);
  std::vector<double> following(100);
  std::vector<double> stuck(100);
  for (std::size_t k = 0; k < truths.size(); ++k) {
    truths[k] = random.uniform(-5, 5);
    following[k] = random.normal();
    stuck[k] = following[k] - truths[k];
  }
  EXPECT_FALSE(error_budget(truths, following, 2).insensitive);
  EXPECT_TRUE(error_budget(truths, stuck, 2).insensitive);
}

}  // namespace
}  // namespace lenslag
