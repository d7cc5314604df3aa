#include "kernels/assess/sample.h"

#include <gtest/gtest.h>

#include <cmath>

#include "kernels/support/random.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

TEST(Sample, CountsLensesAndWeighsDelaysByTheirPrecision) {
  const std::vector<std::vector<ScoredPair>> lenses{
      {{100, true, normal_estimate(105, 1)}, {50, false, normal_estimate(0, 1)}},
      {{-10, true, normal_estimate(-9, 1)}},
      {{20, false, normal_estimate(20, 1)}}};
  const SampleMetrics found = sample_metrics(lenses);
  EXPECT_EQ(found.lenses, 3);
  EXPECT_EQ(found.measured_lenses, 2);
  EXPECT_EQ(found.precise_lenses, 1);
  EXPECT_EQ(found.beyond_4sigma, 1);
  EXPECT_NEAR(found.bias, (100.0 * 105 + 10 * 9) / (100 * 100 + 10 * 10) - 1, 1e-12);
  EXPECT_NEAR(found.accuracy_se, 0.075, 1e-12);
  EXPECT_TRUE(std::isnan(sample_metrics(std::span(lenses).first(1)).bias_se));
}

TEST(Sample, TheStandardErrorAllowsForErrorsThatALensShares) {
  RandomStream random(1);
  std::vector<double> errors;
  for (int survey = 0; survey < 1000; ++survey) {
    std::vector<std::vector<ScoredPair>> lenses(60);
    for (std::vector<ScoredPair>& pairs : lenses) {
      const double truth = random.uniform(20, 60);
      pairs.assign(3, {truth, true, normal_estimate(1.01 * truth + random.normal(), 1)});
    }
    const SampleMetrics found = sample_metrics(lenses);
    errors.push_back((found.bias - 0.01) / found.bias_se);
  }
  EXPECT_NEAR(mean(errors), 0, 0.13);
  EXPECT_NEAR(standard_deviation(errors), 1, 0.1);
}

}  // namespace
}  // namespace lenslag
