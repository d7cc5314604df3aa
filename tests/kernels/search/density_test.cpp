#include "kernels/search/density.h"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <numbers>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

double log_normal(double x, double centre, double sd) {
  return -std::pow((x - centre) / sd, 2) / 2 - std::log(sd * std::sqrt(2 * std::numbers::pi));
}

TEST(DelayDensity, TrimmingIgnoresAFarSpeckAndDrawsFollowTheDensity) {
  DelayDensity density;
  for (int i = -100; i <= 10000; ++i) {
    const double x = 0.1 * i;
    density.insert(x, log_sum_exp(std::array{log_normal(x, 0, 1), log_normal(x, 900, 5) - 9}));
  }
  EXPECT_GT(density.estimate(0).sd, 9);
  EXPECT_NEAR(density.estimate(0.001).sd, 1, 0.01);
  RandomStream random(2);
  EXPECT_NEAR(quantile(density.draw(4000, random), 0.84), 0.994, 0.07);
}

TEST(DelayDensity, ASmoothedHistogramKeepsTheMomentsOfItsDraws) {
  RandomStream random(3);
  std::vector<double> draws(2000);
  for (double& draw : draws) draw = 5 + random.gamma(4);
  const Estimate found = smoothed_histogram(draws).estimate(0);
  EXPECT_NEAR(found.mean, mean(draws), 0.02);
  EXPECT_NEAR(found.sd, standard_deviation(draws), 0.01);
}

TEST(DelayDensity, PartsAddUpToTheWhole) {
  DelayDensity density;
  for (int i = -500; i <= 500; ++i) density.insert(0.01 * i, log_normal(0.01 * i, 0, 1));
  EXPECT_NEAR(std::exp(density.within({-1, 1.005}).log_mass()), 0.6839, 2e-4);
  EXPECT_NEAR(density.peak_sd({-9, 9}), 0.9945, 1e-3);
  EXPECT_NEAR(sum_of_densities(std::array{density, density.within({0, 9})}).log_mass(),
              std::log(1.5), 2e-3);
}

}  // namespace
}  // namespace lenslag
