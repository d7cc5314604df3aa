#include "io/report/thinning.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

namespace lenslag {
namespace {

TEST(Outline, KeepsANarrowPeakBesideAWidePlateau) {
  std::vector<double> grid;
  std::vector<double> log_density;
  for (int i = -15'000; i <= 15'000; ++i) {
    grid.push_back(0.1 * i);
    log_density.push_back(std::max(-0.5 * std::pow((grid.back() - 6.33) / 0.28, 2), -9.0));
  }
  std::vector<double> thin_grid;
  std::vector<double> thin_density;
  for (const std::size_t i : outline_indices(grid, log_density)) {
    thin_grid.push_back(grid[i]);
    thin_density.push_back(log_density[i]);
  }
  EXPECT_LT(thin_grid.size(), 1500U);
  EXPECT_TRUE(std::ranges::is_sorted(thin_grid));
  EXPECT_EQ(thin_grid.front(), grid.front());
  EXPECT_EQ(thin_grid.back(), grid.back());
  EXPECT_EQ(std::ranges::max(thin_density), std::ranges::max(log_density));
  EXPECT_GE(std::ranges::count_if(thin_grid, [](double x) { return std::abs(x - 6.33) < 0.6; }),
            11);
}

TEST(Outline, SurvivesCurvesWithNothingInThem) {
  EXPECT_THAT(outline_indices({}, {}), testing::IsEmpty());
  const std::vector<double> same_place{5, 5, 5};
  const std::vector<double> unknown{kUnknown, -HUGE_VAL, kUnknown};
  EXPECT_THAT(outline_indices(same_place, unknown), testing::ElementsAre(0, 1, 2));
}

TEST(PairDraws, AreDifferencesOfTheModelsDelays) {
  ModelResult model{{0, 2, 3}, {}, {}};
  model.arrays.set_texts("chains/parameters", {"delay_C", "delay_D", "sigma"});
  model.arrays.set("chains/draws", {10, 25, 0.1, 11, 27, 0.2}, {1, 2, 3});
  EXPECT_THAT(pair_draws(model, {0, 2}), testing::ElementsAre(10, 11));
  EXPECT_THAT(pair_draws(model, {2, 3}), testing::ElementsAre(15, 16));
  EXPECT_THAT(pair_draws(model, {0, 1}), testing::IsEmpty());
}

TEST(DrawHistogram, IsADensityThatAStrayDrawDoesNotStretch) {
  std::vector<double> draws{1e6};
  for (int i = 0; i < 10'000; ++i) draws.push_back(i * 4e-4);
  const DrawHistogram histogram = draw_histogram(draws);
  EXPECT_NEAR(histogram.edges.back(), 4, 0.01);
  EXPECT_THAT(histogram.density, testing::Each(testing::DoubleNear(0.25, 0.005)));
}

}  // namespace
}  // namespace lenslag
