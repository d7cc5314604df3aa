#include "kernels/shift/blind_search.h"

#include <gmock/gmock.h>

#include <cmath>

#include "kernels/lens/sampling.h"
#include "kernels/shift/added_flux.h"
#include "tests/support/dense_gaussian.h"
#include "tests/support/drw_lens.h"
#include "tests/support/smooth_lens.h"

namespace lenslag {
namespace {

using ::testing::Contains;

Lens walking_lens(std::vector<double> delays, std::uint64_t seed, double error = 0.01) {
  return testing::drw_lens({std::move(delays), {0.01}, {300}, 1, 200, 2, error},
                           RandomStream(seed));
}

std::vector<PairResult> search_blindly(const Lens& lens) {
  const SearchCurves curves = prepare_search_curves(lens);
  std::vector<PairResult> pairs;
  std::vector<Interval> ranges;
  for (const ImagePair pair : image_pairs(lens)) {
    ranges.push_back(feasible_delays(lens, pair));
    pairs.push_back(search_pair(curves, pair, ranges.back(), {}));
  }
  return search_jointly(curves, pairs, ranges, {});
}

// With knots much finer than the sampling, the spline is a random walk.
TEST(SplineEvidence, TendsToThatOfARandomWalkByDenseAlgebra) {
  const Lens lens = testing::drw_lens({{0, 20}, {0.01}, {300}, 1, 25, 8, 0.02}, RandomStream(1));
  const std::vector<testing::DensePoint> points = testing::dense_points(lens);
  const auto difference = [&](double delay, double rate) {
    const testing::DenseGaussian dense(points.size(), [&](std::size_t i, std::size_t j) {
      const testing::DensePoint &a = points[i], &b = points[j];
      return rate * (2000 + std::min(a.time - a.image * delay, b.time - b.image * delay)) +
             (a.image == b.image ? 1e6L : 0) + (i == j ? a.error * a.error : 0);
    });
    std::vector<double> values;
    values.reserve(points.size());
    for (const testing::DensePoint& point : points) values.push_back(point.value);
    return SplineEvidence(lens, {0.1, rate}, {})({0, delay}) - dense.log_density(values);
  };
  const double constant = difference(20, 1e-4);
  EXPECT_NEAR(difference(-33, 1e-4), constant, 0.2);
  EXPECT_NEAR(difference(500, 1e-4), constant, 0.2);
  EXPECT_NEAR(difference(20, 2e-5), constant, 0.2);
}

TEST(BlindSearch, FindsEveryDelayOfAQuadAndGivesUpOnAnImageOfNoise) {
  const Delays truth{0, -41, 0, 77};
  Lens lens = walking_lens(truth, 2);
  lens.curves[2] = walking_lens(truth, 3, 0.5).curves[2];
  for (const PairResult& pair : search_blindly(lens)) {
    if (pair.pair.first == 2 || pair.pair.second == 2) {
      EXPECT_EQ(pair.status, Status::unconstrained);
    } else {
      EXPECT_EQ(pair.status, Status::accepted);
      EXPECT_NEAR(pair.modes[0].mean, truth[pair.pair.second] - truth[pair.pair.first], 2);
    }
  }
}

TEST(BlindSearch, TakesNoDelayFromUnrelatedCurvesOrFromTheNoiseOfTheirFrames) {
  for (std::uint64_t seed = 10; seed < 14; ++seed) {
    // Two images too far apart to overlap have one source, and nothing in common.
    Lens lens = walking_lens({0, 5000}, seed);
    EXPECT_THAT(search_blindly(lens)[0].flags, Contains("weak_evidence"));
    RandomStream random(seed);
    for (std::size_t i = 0; i < lens.curves[0].size(); ++i) {
      const double calibration = 0.03 * random.normal();
      for (Curve& curve : lens.curves) curve.value[i] += calibration;
    }
    EXPECT_NE(search_blindly(lens)[0].status, Status::accepted);
  }
}

TEST(BlindSearch, ListsTheRivalsOfAPeriodicSource) {
  Lens lens = walking_lens({0, 0}, 4);
  RandomStream random(5);
  for (Curve& curve : lens.curves) {
    for (std::size_t i = 0; i < curve.size(); ++i) {
      curve.value[i] = 0.1 * std::sin((curve.time[i] - 25 * curve.image) * 2 * M_PI / 50) +
                       curve.error[i] * random.normal();
    }
  }
  const PairResult pair = search_blindly(lens)[0];
  EXPECT_EQ(pair.status, Status::ambiguous);
  ASSERT_GE(pair.modes.size(), 2U);
  for (int k = 0; k < 2; ++k) EXPECT_NEAR(std::remainder(pair.modes[k].mean - 25, 50), 0, 1);
}

TEST(SearchCurves, LoseTheTrendWithSeeingAndMatchTheirErrorsToTheScatter) {
  const Lens clean = testing::smooth_lens({0, 25}, 0.01, RandomStream(6), 4);
  Lens lens = clean;
  lens.covariates = {"seeing"};
  RandomStream random(7);
  for (Curve& curve : lens.curves) {
    std::vector<double>& seeing = curve.covariates.emplace_back();
    for (std::size_t i = 0; i < curve.size(); ++i) {
      curve.value[i] += 0.1 * (seeing.emplace_back(random.uniform(0.5, 1.5)) - 1);
      curve.error[i] /= 4;
    }
  }
  const Curve found = prepare_search_curves(lens).lens.curves[1];
  for (std::size_t i = 0; i < found.size(); ++i) {
    EXPECT_NEAR(found.value[i], clean.curves[1].value[i], 0.01);
  }
  EXPECT_NEAR(found.error[0], 0.011, 0.005);
}

TEST(AddedFlux, IsRecoveredAndTakenOut) {
  const Lens clean = testing::smooth_lens({0, 25}, 0.002, RandomStream(8));
  Lens lens = clean;
  const double host = std::pow(10, -0.4 * 19);
  for (double& value : lens.curves[1].value) {
    value = -2.5 * std::log10(std::pow(10, -0.4 * value) + host);
  }
  const Lens found = without_added_flux(lens, fit_added_flux(lens, {0, 25}, {12, 400}));
  EXPECT_EQ(found.curves[0], clean.curves[0]);
  for (std::size_t i = 0; i < found.curves[1].size(); ++i) {
    EXPECT_NEAR(found.curves[1].value[i], clean.curves[1].value[i], 0.02);
  }
}

}  // namespace
}  // namespace lenslag
