#include <gtest/gtest.h>

#include <cmath>

#include "kernels/lens/frames.h"
#include "kernels/lens/nights.h"
#include "kernels/lens/photometry.h"
#include "kernels/lens/sampling.h"
#include "kernels/support/random.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// Three seasons of 100 days, a year apart, in two images.
Lens steady_fluxes(double flux, double error) {
  RandomStream random(1);
  Lens lens{"steady", Unit::flux, {"A", "B"}, {""}, {""}, {}};
  for (const int image : {0, 1}) {
    Curve& curve = lens.curves.emplace_back(Curve{image, 0, {}, {}, {}, {}});
    for (int year = 0; year < 3; ++year) {
      for (int day = 0; day <= 100; ++day) {
        curve.add(365 * year + day, flux + error * random.normal(), error);
      }
    }
  }
  return lens;
}

TEST(Sampling, FindsSeasonsAndTheirOverlap) {
  const Lens lens = steady_fluxes(10, 1);
  EXPECT_EQ(cadence(lens.curves[0].time), 1);
  EXPECT_EQ(seasons(lens.curves[0].time),
            (std::vector<Interval>{{0, 100}, {365, 465}, {730, 830}}));
  EXPECT_EQ(feasible_delays(lens, {0, 1}), (Interval{-830, 830}));
  const Overlap overlap(lens, {0, 1});
  EXPECT_DOUBLE_EQ(overlap.fraction(-25), 0.75);
  EXPECT_DOUBLE_EQ(overlap.fraction(180), 0);
  EXPECT_DOUBLE_EQ(overlap.days(365), 200);
}

TEST(Nights, VisitsBecomeTheirWeightedMeanAndStillShareAFrame) {
  Lens lens{"visits", Unit::magnitude, {"A", "B"}, {""}, {"east", "west"}, {}, {"seeing"}};
  lens.curves = {
      {0, 0, {1, 1.05, 1.1, 3}, {10, 20, 15, 7}, {1, 1, 2, 1}, {0, 1, 0, 0}, {{1, 9, NAN, 2}}},
      {1, 0, {1.1, 3}, {4, 5}, {1, 1}, {0, 0}, {{3, 2}}}};
  const Lens nightly = combine_nights(lens, 0.25);
  nightly.check();
  const Curve& first = nightly.curves[0];
  EXPECT_EQ(first.time, (std::vector<double>{1.05, 1.05, 3}));
  EXPECT_EQ(first.telescope, (std::vector<int>{0, 1, 0}));
  EXPECT_EQ(first.value, (std::vector<double>{11, 20, 7}));
  EXPECT_DOUBLE_EQ(first.error[0], 2 / std::sqrt(5.0));
  EXPECT_EQ(first.covariates[0], (std::vector<double>{1, 9, 2}));
  EXPECT_EQ(frame_numbers(nightly), (std::vector<int>{0, 1, 2, 0, 2}));
  EXPECT_EQ(combine_nights(lens, 0).point_count(), 6);
}

TEST(Nights, UnbrokenMonitoringAndImagesExposedInTurnStayAsTheyAre) {
  Lens lens = steady_fluxes(10, 1);
  for (double& time : lens.curves[1].time) time += 0.01;
  EXPECT_EQ(combine_nights(lens, 0.25), lens);
  EXPECT_EQ(combine_nights(lens, 1), lens);
}

TEST(Photometry, FaintFluxesAreKeptAndUnbiasedWhenLinearised) {
  const Lens lens = steady_fluxes(1, 0.6);
  const Curve linear = linearised_magnitudes(lens).curves[0];
  ASSERT_EQ(linear.size(), lens.curves[0].size());
  EXPECT_NEAR(mean(linear.value), -2.5 * std::log10(mean(lens.curves[0].value)), 0.01);
  EXPECT_NEAR(standard_deviation(linear.value), median(linear.error), 0.06);
  EXPECT_LT(pointwise_magnitudes(lens).curves[0].size(), linear.size());
}

TEST(Photometry, BrightFluxesConvertAlikeEitherWay) {
  const Lens lens = steady_fluxes(100, 1);
  const Curve pointwise = pointwise_magnitudes(lens).curves[1];
  const Curve linear = linearised_magnitudes(lens).curves[1];
  for (std::size_t i = 0; i < linear.size(); ++i) {
    EXPECT_NEAR(pointwise.value[i], -2.5 * std::log10(lens.curves[1].value[i]), 1e-12);
    EXPECT_NEAR(linear.value[i], pointwise.value[i], 1e-12);
    EXPECT_NEAR(linear.error[i], pointwise.error[i], 1e-12);
  }
}

TEST(RandomStream, FillsWithTheNormalsThatItWouldDrawOneByOne) {
  RandomStream bulk(7);
  RandomStream single(7);
  std::vector<double> values(1000);
  bulk.fill_normal(values);
  for (const double value : values) ASSERT_EQ(value, single.normal());
  EXPECT_EQ(bulk(), single());
}

TEST(RandomStream, AChildDependsOnItsLabelAloneAndHasTheRightMoments) {
  RandomStream parent(3);
  const auto first = parent.child("lens")();
  parent();
  EXPECT_EQ(parent.child("lens")(), first);
  EXPECT_NE(parent.child("lent")(), first);
  std::vector<double> normals;
  std::vector<double> gammas;
  for (int i = 0; i < 20000; ++i) {
    normals.push_back(parent.normal());
    gammas.push_back(parent.gamma(2.5));
  }
  EXPECT_NEAR(quantile(normals, 0.975), 1.96, 0.06);
  EXPECT_NEAR(mean(gammas), 2.5, 0.04);
  EXPECT_NEAR(covariance(gammas, gammas), 2.5, 0.12);
}

}  // namespace
}  // namespace lenslag
