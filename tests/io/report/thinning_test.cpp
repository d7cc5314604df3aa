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
  const std::vector<double> unknown{NAN, -HUGE_VAL, NAN};
  EXPECT_THAT(outline_indices(same_place, unknown), testing::ElementsAre(0, 1, 2));
}

}  // namespace
}  // namespace lenslag
