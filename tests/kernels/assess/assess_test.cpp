#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <array>
#include <cmath>

#include "kernels/assess/metrics.h"
#include "kernels/assess/rates.h"
#include "kernels/lens/lens.h"

namespace lenslag {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

// Hits in 45 at-bats, eight outfielders first (Efron & Morris 1975).
std::vector<RateGroup> baseball_players() {
  std::vector<RateGroup> players;
  for (const int hits : {18, 17, 16, 15, 14, 11, 10, 10}) players.push_back({hits, 45, {1}});
  for (const int hits : {14, 13, 12, 11, 10, 10, 10, 9, 8, 7}) players.push_back({hits, 45, {0}});
  return players;
}

std::vector<RateGroup> hospitals(std::array<int, 5> deaths, double second_expected = 2.21) {
  return {{deaths[0], 54, {4.30}},
          {deaths[1], 75, {second_expected}},
          {deaths[2], 93, {2.59}},
          {deaths[3], 104, {4.73}},
          {deaths[4], 105, {3.28}}};
}

bool is_proper(const std::vector<RateGroup>& groups, const RatePrior& prior) {
  try {
    check_propriety(groups, prior);
  } catch (const ImproperPosterior&) {
    return false;
  }
  return true;
}

TEST(Metrics, FollowTheChallengesDefinitionsWithoutClipping) {
  const std::vector<ScoredPair> pairs{{20, true, normal_estimate(21, 2)},
                                      {-50, true, normal_estimate(-53, 2)},
                                      {10, true, normal_estimate(110, 1)},
                                      {30, false, normal_estimate(0, 1)}};
  const Metrics metrics = challenge_metrics(pairs);
  EXPECT_DOUBLE_EQ(metrics.fraction, 0.75);
  EXPECT_DOUBLE_EQ(metrics.chi2, (0.25 + 2.25 + 10000) / 3);
  EXPECT_DOUBLE_EQ(metrics.precision, (0.1 + 0.04 + 0.1) / 3);
  EXPECT_DOUBLE_EQ(metrics.accuracy, (0.05 + 0.06 + 10) / 3);
  EXPECT_DOUBLE_EQ(metrics.inliers, 2.0 / 3);
  EXPECT_DOUBLE_EQ(metrics.coverage68, 1.0 / 3);
  EXPECT_DOUBLE_EQ(metrics.coverage95, 2.0 / 3);
  EXPECT_EQ(metrics.beyond_5sigma, 1);
}

TEST(Metrics, AZeroDelayCountsExceptWhereItWouldDivide) {
  const std::vector<ScoredPair> pairs{{0, true, {1, 1}}, {10, true, {10, 1}}};
  const Metrics metrics = challenge_metrics(pairs);
  EXPECT_DOUBLE_EQ(metrics.chi2, 0.5);
  EXPECT_DOUBLE_EQ(metrics.precision, 0.1);
  EXPECT_DOUBLE_EQ(metrics.coverage95, 1);
  EXPECT_TRUE(std::isnan(challenge_metrics({}).fraction));
}

// The tolerances are about three Monte Carlo errors of the dissertation's 5,000 draws.
TEST(Rates, ReproduceTable1_6) {
  const std::array<std::array<double, 3>, 18> published{{{0.332, 0.257, 0.429},
                                                         {0.324, 0.249, 0.416},
                                                         {0.321, 0.244, 0.411},
                                                         {0.315, 0.236, 0.401},
                                                         {0.309, 0.233, 0.394},
                                                         {0.293, 0.209, 0.372},
                                                         {0.288, 0.201, 0.370},
                                                         {0.286, 0.197, 0.367},
                                                         {0.252, 0.186, 0.341},
                                                         {0.246, 0.179, 0.331},
                                                         {0.241, 0.175, 0.321},
                                                         {0.235, 0.167, 0.311},
                                                         {0.229, 0.162, 0.301},
                                                         {0.230, 0.163, 0.305},
                                                         {0.229, 0.161, 0.304},
                                                         {0.225, 0.155, 0.296},
                                                         {0.219, 0.146, 0.288},
                                                         {0.213, 0.139, 0.281}}};
  const RateFit fit = fit_rates(baseball_players(), {{}, 20000}, RandomStream(1));
  for (std::size_t j = 0; j < published.size(); ++j) {
    EXPECT_NEAR(fit.groups[j].rate, published[j][0], 0.0025) << j;
    EXPECT_NEAR(fit.groups[j].low, published[j][1], 0.007) << j;
    EXPECT_NEAR(fit.groups[j].high, published[j][2], 0.007) << j;
    EXPECT_NEAR(fit.groups[j].shrinkage, 0.752, 0.008);
    EXPECT_NEAR(fit.groups[j].expected, j < 8 ? 0.309 : 0.233, 0.002);
  }
}

TEST(Rates, ReproduceTable1_7) {
  struct Panel {
    RatePrior prior;
    std::vector<std::array<double, 4>> rows;  // mean, sd, low and high of B, beta 1 and beta 2
  };
  const std::vector<Panel> panels{{{0, 2, {}},
                                   {{0.750, 0.170, 0.379, 0.990},
                                    {-1.197, 0.131, -1.458, -0.936},
                                    {0.386, 0.193, 0.004, 0.760}}},
                                  {{1, 2, {}},
                                   {{0.752, 0.169, 0.375, 0.989},
                                    {-1.199, 0.133, -1.458, -0.939},
                                    {0.391, 0.190, 0.012, 0.765}}},
                                  {{0, 1.5, {}}, {{0.862, 0.144, 0.495, 1.000}}},
                                  {{1, 1.5, {}}, {{0.861, 0.144, 0.497, 1.000}}}};
  for (const auto& [prior, rows] : panels) {
    const RateFit fit = fit_rates(baseball_players(), {prior, 20000}, RandomStream(1));
    const std::array found{fit.shrinkage, fit.coefficients[0], fit.coefficients[1]};
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double error = rows[i][1] / std::sqrt(5000);
      EXPECT_NEAR(found[i].mean, rows[i][0], 3.5 * error) << prior.power << ", " << i;
      EXPECT_NEAR(found[i].sd, rows[i][1], 3.5 * error) << prior.power << ", " << i;
      EXPECT_NEAR(found[i].low, rows[i][2], 11 * error) << prior.power << ", " << i;
      EXPECT_NEAR(found[i].high, rows[i][3], 11 * error) << prior.power << ", " << i;
    }
  }
}

// Few groups and diffuse priors, where the posterior is far from normal: tables 1.2 and 1.5.
TEST(Rates, ReproduceTheIntervalsOfTheCoinsAndHospitals) {
  const auto expect_first = [](const std::vector<RateGroup>& groups, const RatePrior& prior,
                               double low, double high, double tolerance) {
    const ShrunkRate first = fit_rates(groups, {prior, 10000}, RandomStream(1)).groups[0];
    EXPECT_NEAR(first.low, low, tolerance);
    EXPECT_NEAR(first.high, high, tolerance);
  };
  expect_first({{1, 2}, {1, 2}}, {}, 0.049, 0.950, 0.01);
  expect_first({{0, 2}, {1, 2}}, {1e-5, 2, {}}, 0, 0.242, 0.05);
  expect_first(hospitals({3, 4, 1, 1, 1}), {0, 2, 1e5}, 0.011, 0.116, 0.005);
  expect_first(hospitals({3, 4, 1, 1, 1}), {0, 1.5, 1e5}, 0.008, 0.099, 0.005);
  expect_first(hospitals({1, 0, 0, 0, 0}), {1e-5, 2, 1e5}, 0, 0.067, 0.005);
}

TEST(Rates, RefuseTheImproperCoinsOfTable1_1) {
  for (int penny = 0; penny <= 2; ++penny) {
    for (int nickel = 0; nickel <= 2; ++nickel) {
      const std::vector<RateGroup> coins{{penny, 2}, {nickel, 2}};
      const bool both_interior = penny == 1 && nickel == 1;
      EXPECT_TRUE(is_proper(coins, {1, 2, 10}));
      EXPECT_EQ(is_proper(coins, {1, 2, {}}), penny != nickel || both_interior);
      EXPECT_EQ(is_proper(coins, {0, 2, 10}), both_interior);
      EXPECT_EQ(is_proper(coins, {0, 2, {}}), both_interior);
    }
  }
}

TEST(Rates, NameTheConditionThatTheHospitalsOfTable1_4Miss) {
  const auto expect_refusal = [](const std::vector<RateGroup>& groups, const RatePrior& prior,
                                 const std::string& words) {
    EXPECT_THAT([&] { fit_rates(groups, {prior}, RandomStream(1)); },
                ThrowsMessage<ImproperPosterior>(HasSubstr(words)));
  };
  for (const double power : {1.5, 2.0}) {
    expect_refusal(hospitals({1, 0, 0, 0, 0}), {0, power, {}}, "at least 2 interior groups");
    expect_refusal(hospitals({1, 0, 0, 0, 0}), {1, power, {}}, "its rank is 1");
    expect_refusal(hospitals({1, 2, 0, 0, 0}, 4.30), {0, power, {}}, "its rank is 1");
    expect_refusal(hospitals({1, 2, 0, 0, 0}, 4.30), {1, power, {}}, "its rank is 1");
  }
  expect_refusal(baseball_players(), {0, 1, {}}, "faster than 1/r");
}

RC_GTEST_PROP(Rates, ExtremeGroupsAreProperUnlessACovariateSeparatesThem, ()) {
  const auto positions = *rc::gen::container<std::vector<int>>(6, rc::gen::inRange(0, 8));
  std::vector<RateGroup> groups;
  std::array<Interval, 2> spans{{{99, -99}, {99, -99}}};
  for (const int x : positions) {
    const int outcome = static_cast<int>(groups.size() % 2);
    groups.push_back({3 * outcome, 3, {2457000.0 + x}});
    spans[outcome] = {std::min<double>(spans[outcome].low, x),
                      std::max<double>(spans[outcome].high, x)};
  }
  const bool overlapping = spans[0].high > spans[1].low && spans[1].high > spans[0].low;
  RC_ASSERT(is_proper(groups, {1, 2, {}}) == overlapping);
}

TEST(Rates, HugeGroupsKeepTheirRatesAndEmptyOnesTakeTheExpected) {
  const RateFit fit =
      fit_rates({{200000000, 1000000000}, {3000000, 10000000}, {25, 100}, {4, 10}, {0, 0}},
                {{}, 2000}, RandomStream(1));
  EXPECT_NEAR(fit.groups[0].rate, 0.2, 1e-6);
  EXPECT_NEAR(fit.groups[0].high - fit.groups[0].low, 3.92 * std::sqrt(0.16 / 1e9), 5e-6);
  EXPECT_NEAR(fit.groups[4].rate, fit.groups[4].expected, 1e-12);
}

TEST(Rates, CoverTheBaseballPlayersAtTheNominalLevel) {
  for (const double level : {0.95, 0.5}) {
    const RateOptions options{{}, 500, level};
    const RateFit fit = fit_rates(baseball_players(), options, RandomStream(1));
    const RateCoverage coverage =
        check_rate_coverage(baseball_players(), options, fit, 20, RandomStream(2));
    EXPECT_EQ(coverage.mocks, 20);
    // The dissertation finds them a little conservative here.
    EXPECT_GT(coverage.overall.coverage, level - 2 * coverage.overall.standard_error);
    EXPECT_LT(coverage.overall.coverage, std::pow(level, 0.2));
    EXPECT_LT(coverage.groups[0].standard_error, std::sqrt(level * (1 - level) / 20));
  }
}

}  // namespace
}  // namespace lenslag
