// The sampler on targets whose evidence is known.
#include "kernels/sample/nested/nested_sampler.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "kernels/filter/likelihood.h"
#include "kernels/sample/nested/sample_modes.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

using Row = std::span<const double>;

CubeTarget target_of(std::size_t dimension, const std::function<double(Row)>& log_likelihood) {
  return {dimension, {}, [=](Row points, std::span<double> values) {
            for (std::size_t i = 0; i < values.size(); ++i) {
              values[i] = log_likelihood(points.subspan(i * dimension, dimension));
            }
          }};
}

double log_normal(double x, double centre, double sd) {
  return -std::pow((x - centre) / sd, 2) / 2 - std::log(sd * std::sqrt(2 * std::numbers::pi));
}

// Normalised, with each coordinate tied to the one before.
double correlated_gaussian(Row x) {
  double sum = log_normal(x[0], 0.4, 0.02);
  for (std::size_t k = 1; k < x.size(); ++k) sum += log_normal(x[k], x[k - 1] + 0.02, 0.004);
  return sum;
}

double two_peaks(Row x) {
  double narrow = std::log(0.3);
  double wide = std::log(0.7);
  for (const double coordinate : x) {
    narrow += log_normal(coordinate, 0.2, 0.015);
    wide += log_normal(coordinate, 0.7, 0.03);
  }
  return log_sum_exp(std::array{narrow, wide});
}

double egg_box(Row x) {
  return std::pow(2 + std::cos(5 * std::numbers::pi * x[0]) * std::cos(5 * std::numbers::pi * x[1]),
                  5);
}

std::vector<std::size_t> everyone(const NestedRun& run) {
  std::vector<std::size_t> all(run.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

// Over 20 seeds the mean is right, and the scatter is the stated error; both to three sigma.
void expect_calibrated(const CubeTarget& target, int live_points, double truth) {
  constexpr int kSeeds = 20;
  std::vector<double> values;
  std::vector<double> errors;
  for (int seed = 0; seed < kSeeds; ++seed) {
    const Evidence found =
        run_nested(target, {.live_points = live_points}, RandomStream(seed)).evidence();
    values.push_back(found.log_value);
    errors.push_back(found.error);
  }
  ::testing::Test::RecordProperty("offset", std::to_string(mean(values) - truth));
  ::testing::Test::RecordProperty("scatter", std::to_string(standard_deviation(values)));
  ::testing::Test::RecordProperty("stated", std::to_string(mean(errors)));
  EXPECT_NEAR(mean(values), truth, 3 * mean(errors) / std::sqrt(kSeeds));
  EXPECT_NEAR(standard_deviation(values) / mean(errors), 1, 3 / std::sqrt(2 * kSeeds));
}

TEST(NestedEvidence, Gaussian) { expect_calibrated(target_of(5, correlated_gaussian), 200, 0); }

TEST(NestedEvidence, SeparatedMixture) { expect_calibrated(target_of(3, two_peaks), 200, 0); }

TEST(NestedEvidence, EggBox) {
  constexpr int kCells = 500;
  std::vector<double> logs;
  for (int i = 0; i < kCells; ++i) {
    for (int j = 0; j < kCells; ++j) {
      logs.push_back(egg_box(std::array{(i + 0.5) / kCells / 5, (j + 0.5) / kCells / 5}));
    }
  }
  // Each of the 25 cells between the lines of symmetry holds the same.
  expect_calibrated(target_of(2, egg_box), 300, log_sum_exp(logs) - 2 * std::log(kCells));
}

TEST(NestedEvidence, StepsOfPlateaus) {
  const auto steps = [](Row x) { return x[0] > 0.6 ? -INFINITY : x[0] > 0.05 ? 0.0 : 3.0; };
  expect_calibrated(target_of(2, steps), 200, std::log(0.55 + 0.05 * std::exp(3)));
}

TEST(NestedEvidence, MirrorModesAreMergedWithoutChangingIt) {
  CubeTarget target = target_of(2, [](Row x) {
    return log_normal(std::min(x[0], x[1]), 0.3, 0.02) +
           log_normal(std::max(x[0], x[1]), 0.6, 0.02);
  });
  target.ascending = {{1, 0}};
  expect_calibrated(target, 100, std::log(2));
  RandomStream random(1);
  const NestedRun run = run_nested(target, {}, random);
  EXPECT_EQ(split_modes(run, everyone(run), std::array<std::size_t, 2>{0, 1}, random).size(), 1U);
}

TEST(NestedSampler, FindsModesWithTheirLocalEvidence) {
  RandomStream random(3);
  const NestedRun run = run_nested(target_of(3, two_peaks), {.live_points = 600}, random);
  const auto modes = split_modes(run, everyone(run), std::array<std::size_t, 3>{0, 1, 2}, random);
  ASSERT_EQ(modes.size(), 2U);
  for (const auto& [mode, share, centre, sd] :
       {std::tuple(modes[0], 0.3, 0.2, 0.015), std::tuple(modes[1], 0.7, 0.7, 0.03)}) {
    const Evidence local = run.evidence(mode);
    EXPECT_NEAR(local.log_value, std::log(share), 3 * local.error);
    std::vector<double> draws;
    for (const std::size_t i : draw_members(run, mode, 1000, random))
      draws.push_back(run.point(i)[1]);
    EXPECT_NEAR(mean(draws), centre, 0.15 * sd);
    EXPECT_NEAR(standard_deviation(draws), sd, 0.1 * sd);
  }
}

TEST(NestedSampler, FindsAllEighteenEggs) {
  RandomStream random(4);
  const NestedRun run = run_nested(target_of(2, egg_box), {.live_points = 2000}, random);
  EXPECT_EQ(split_modes(run, everyone(run), std::array<std::size_t, 2>{0, 1}, random).size(), 18U);
}

TEST(NestedSampler, EndsAtOnceOnAFlatLikelihood) {
  const NestedRun run = run_nested(target_of(3, [](Row) { return -7.0; }), {}, RandomStream(1));
  EXPECT_TRUE(run.converged);
  EXPECT_EQ(run.evaluations, 400U);
  EXPECT_NEAR(run.evidence().log_value, -7, 1e-12);
  EXPECT_NEAR(run.evidence().error, 0, 0.01);
}

TEST(NestedSampler, StopsAtItsBudget) {
  const NestedRun run = run_nested(target_of(5, correlated_gaussian),
                                   {.live_points = 100, .max_evaluations = 2000}, RandomStream(1));
  EXPECT_FALSE(run.converged);
  EXPECT_LT(run.evaluations, 3000U);
  EXPECT_TRUE(std::isfinite(run.evidence().log_value));
}

TEST(NestedSampler, FillsTheLanes) {
  CubeTarget target = target_of(5, correlated_gaussian);
  double passes = 0;
  target.evaluate = [&, inner = target.evaluate](Row points, std::span<double> values) {
    ASSERT_LE(values.size(), kLanes);
    ++passes;
    inner(points, values);
  };
  const NestedRun run = run_nested(target, {}, RandomStream(1));
  EXPECT_GT(static_cast<double>(run.evaluations) / passes, 0.9 * kLanes);
}

TEST(NestedSampler, RefusesATargetWithNoLikelihood) {
  EXPECT_THROW(run_nested(target_of(2, [](Row) { return NAN; }), {}, RandomStream(1)),
               std::invalid_argument);
}

TEST(Resample, GivesEachIndexItsDue) {
  RandomStream random(1);
  const std::vector<double> log_weights{-INFINITY, std::log(3), -INFINITY, std::log(1), -INFINITY};
  EXPECT_EQ(resample(log_weights, 4, random), (std::vector<std::size_t>{1, 1, 1, 3}));
}

}  // namespace
}  // namespace lenslag
