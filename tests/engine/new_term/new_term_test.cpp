// The term in red_noise_term.cpp works everywhere.
#include <gmock/gmock.h>

#include <cmath>

#include "engine/method.h"
#include "tests/support/dense_terms.h"
#include "tests/support/drw_lens.h"

namespace lenslag::testing {
namespace {

constexpr double kDelay = 20;
constexpr double kRedNoiseSd = 0.02;

TermModel model_with_red_noise(std::size_t epochs) {
  ModelOptions options;
  options.microlensing_order = 0;
  options.terms = {"red_noise"};
  return {drw_lens({.epochs = epochs, .error = 0.005}, RandomStream(1)), options,
          LinearTreatment::integrate};
}

std::vector<double> true_point() {
  return {kDelay, std::log(0.02), std::log(100), std::log(kRedNoiseSd)};
}

TEST(NewTerm, TheLikelihoodAndTheSimulatorMatchDenseAlgebra) {
  TermModel model = model_with_red_noise(20);
  EXPECT_NEAR(model.evaluate_one(true_point()), dense_log_likelihood(model, true_point()), 1e-8);
  RandomStream random(2);
  EXPECT_NEAR(mean_mock_chi_squared(model, true_point(), 300, random), 1, 0.06);
}

class NewTermMethods : public ::testing::TestWithParam<const char*> {};

TEST_P(NewTermMethods, RecoverItFromTheSimulatorsMock) {
  TermModel model = model_with_red_noise(150);
  RandomStream random(3);
  const Lens mock = model.simulate(true_point(), std::vector<double>(2), random);
  const Settings settings({{"model.terms", "red_noise"},
                           {"model.order", "0"},
                           {"delay.range", "5:35"},
                           {"nested.ar_orders", "1"},
                           {"nested.polynomial_orders", "0"}});
  const MethodResult result = solve(find_method(GetParam()), {mock, settings, RandomStream(4)});
  EXPECT_NEAR(result.pairs.at(0).delay.mean, kDelay, 4 * result.pairs[0].delay.sd);
  const std::vector<ParameterResult>& parameters = result.models.at(0).parameters;
  const auto fitted = std::ranges::find(parameters, "red_noise", &ParameterResult::name);
  ASSERT_NE(fitted, parameters.end());
  EXPECT_NEAR(fitted->estimate.q50, kRedNoiseSd, 0.4 * kRedNoiseSd);
  EXPECT_THAT(result.models[0].arrays.text("model/terms"),
              ::testing::Contains("noise: red, in each image"));
}

INSTANTIATE_TEST_SUITE_P(Each, NewTermMethods,
                         ::testing::Values("profile", "auto", "collapsed", "nested"));

}  // namespace
}  // namespace lenslag::testing
