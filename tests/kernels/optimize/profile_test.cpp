#include "kernels/optimize/profile.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "kernels/filter/lens_model.h"
#include "kernels/optimize/modes.h"
#include "kernels/optimize/rivals.h"
#include "kernels/simulate/simulate.h"

namespace lenslag {
namespace {

class Formula final : public Likelihood {
 public:
  Formula(std::size_t size, Interval bounds, std::function<double(const double*)> formula)
      : parameters_(size, {"x", Parameter::Role::shape, Parameter::Scale::linear, bounds, -1}),
        formula_(std::move(formula)) {}
  const std::vector<Parameter>& parameters() const override { return parameters_; }
  void evaluate(std::span<const double> points, std::span<double> heights) override {
    for (std::size_t i = 0; i < heights.size(); ++i)
      heights[i] = formula_(&points[i * dimension()]);
  }

 private:
  std::vector<Parameter> parameters_;
  std::function<double(const double*)> formula_;
};

TEST(Maximise, ClimbsACurvedValleyInFewAndManyDimensions) {
  for (const std::size_t size : {2, 4, 12}) {
    Formula valley(size, {-5, 5}, [size](const double* x) {
      double sum = 0;
      for (std::size_t k = 0; k < size; k += 2) {
        sum += 5 * std::pow(x[k + 1] - x[k] * x[k], 2) + std::pow(1 - x[k], 2);
      }
      return -sum;
    });
    const Maximum found = maximise(valley, valley.start(), {.tolerance = 1e-6});
    EXPECT_TRUE(found.converged);
    for (const double x : found.point) EXPECT_NEAR(x, 1, 0.02) << size;
  }
}

TEST(Maximise, StopsAtABoundAndGivesTheCovarianceOfANormal) {
  const auto normal = [](const double* x) {
    return -(4 * (x[0] - 2) * (x[0] - 2) + 2 * (x[0] - 2) * x[1] + x[1] * x[1]) / 2;
  };
  Formula bounded(2, {-3, 1.5}, normal);
  const Maximum edge = maximise(bounded, bounded.start(), {});
  EXPECT_EQ(edge.point[0], 1.5);
  EXPECT_NEAR(edge.point[1], 0.5, 0.02);
  Formula open(2, {-1e4, 1e4}, normal);
  const std::vector<double> covariance = covariance_at(open, maximise(open, open.start(), {}));
  const std::vector expected{1.0 / 3, -1.0 / 3, -1.0 / 3, 4.0 / 3};
  for (std::size_t k = 0; k < 4; ++k) EXPECT_NEAR(covariance[k], expected[k], 1e-5);
}

TEST(Maximise, AnInvalidStartEndsAtOnce) {
  Formula nowhere(3, {-5, 5}, [](const double*) { return -INFINITY; });
  EXPECT_FALSE(maximise(nowhere, nowhere.start(), {}).converged);
}

// At a wrong delay white noise can beat a slow walk, and a warm start cannot leave that plateau.
TEST(Profile, IsNeverBelowClimbsFromManyStarts) {
  for (std::size_t index = 0; index < 6; ++index) {
    SurveyOptions survey;
    survey.population.images = {2};
    survey.cadence = {1, 120, 3, index % 2 == 0 ? 1.0 : 0.0};
    survey.bands.depths = {21.0 + static_cast<double>(index)};
    LensModel model(simulate_lens(survey, RandomStream(7), index).lens, {},
                    LinearTreatment::maximise);
    const std::vector<double> grid = delay_grid({-70, 70}, 0.1);
    const Profile profile = profile_likelihood(model, grid);
    Maximiser cold(model, {.fixed = 1, .tolerance = 1e-6});
    for (std::size_t i = 0; i < grid.size(); i += 7) {
      double best = -INFINITY;
      for (const double tau : {0.02, 0.2, 1.0, 5.0, 50.0, 3000.0}) {
        const std::vector start{grid[i], std::log(0.1 / std::sqrt(tau)), std::log(tau)};
        best = std::max(best, cold.climb(start).log_likelihood);
      }
      EXPECT_GT(profile.log_likelihood[i], best - 0.01) << "lens " << index << " at " << grid[i];
      const double reached = model.evaluate_one(std::span(profile.points).subspan(3 * i, 3));
      EXPECT_NEAR(profile.log_likelihood[i], reached, 0.01);
    }
  }
}

TEST(Profile, TheGridIsTheMultiplesOfTheStepAndHasALimit) {
  EXPECT_EQ(delay_grid({6.04, 6.3}, 0.1), (std::vector{6.1, 6.2, 6.3}));
  EXPECT_THROW(delay_grid({0.01, 0.02}, 0.1), std::invalid_argument);
  EXPECT_THROW(delay_grid({-1e3, 1e3}, 1e-9), std::invalid_argument);
}

TEST(Modes, AMixtureGivesItsWeightsAndMoments) {
  const std::vector<double> grid = delay_grid({-50, 50}, 0.05);
  std::vector<double> log_density;
  log_density.reserve(grid.size());
  for (const double x : grid) {
    log_density.push_back(std::log(0.25 * std::exp(-(x + 20) * (x + 20) / 2) +
                                   0.75 / 2 * std::exp(-(x - 10) * (x - 10) / 8)));
  }
  const std::vector<DelayMode> modes = find_modes(grid, log_density);
  ASSERT_EQ(modes.size(), 2);
  EXPECT_NEAR(modes[0].weight, 0.75, 1e-6);
  EXPECT_NEAR(modes[0].sd, 2, 1e-6);
  EXPECT_NEAR(modes[1].mean, -20, 1e-6);
  const Estimate whole = estimate_from_grid(grid, log_density);
  EXPECT_NEAR(whole.mean, 2.5, 1e-6);
  EXPECT_NEAR(whole.q50, 10 - 2 * 0.430727, 1e-3);
}

}  // namespace
}  // namespace lenslag
