#include "io/export/delay_set.h"

#include <gmock/gmock.h>

#include <Eigen/Core>
#include <cmath>

namespace lenslag {
namespace {

// Three images whose arrival times have independent errors, from which all else follows.
const Eigen::Vector3d kArrival(0, 10, 35);
const Eigen::Vector3d kArrivalVariance(1, 4, 9);

MethodResult joint_triple() {
  Eigen::Matrix3d differences;
  differences << -1, 1, 0, -1, 0, 1, 0, -1, 1;
  const Eigen::Vector3d delays = differences * kArrival;
  const Eigen::Matrix3d covariance =
      differences * kArrivalVariance.asDiagonal() * differences.transpose();
  MethodResult result;
  for (const ImagePair pair : {ImagePair{0, 1}, ImagePair{0, 2}, ImagePair{1, 2}}) {
    const auto i = static_cast<int>(result.pairs.size());
    PairResult& added = result.pairs.emplace_back();
    added.pair = pair;
    added.delay = normal_estimate(delays[i], std::sqrt(covariance(i, i)));
    added.status = Status::accepted;
  }
  result.models.push_back({{0, 1, 2}, {}, {}});
  result.models[0].arrays.set("delay_covariance", {covariance.data(), covariance.data() + 9},
                              {3, 3});
  return result;
}

TEST(DelaySet, AnyImageCanBeTheReference) {
  for (int reference = 0; reference < 3; ++reference) {
    const DelaySet set = delay_set(joint_triple(), 3, reference);
    ASSERT_EQ(set.images.size(), 2U);
    EXPECT_TRUE(set.correlations_known);
    for (int i = 0; i < 2; ++i) {
      EXPECT_DOUBLE_EQ(set.delays[i], kArrival[set.images[i]] - kArrival[reference]);
      for (int j = 0; j < 2; ++j) {
        const double own = i == j ? kArrivalVariance[set.images[i]] : 0;
        EXPECT_NEAR(set.covariance[2 * i + j], kArrivalVariance[reference] + own, 1e-12);
      }
    }
  }
}

TEST(DelaySet, PairsFittedApartHaveNoCorrelations) {
  MethodResult result = joint_triple();
  result.models = {{{0, 1}, {}, {}}, {{0, 2}, {}, {}}, {{1, 2}, {}, {}}};
  const DelaySet set = delay_set(result, 3, 0);
  EXPECT_FALSE(set.correlations_known);
  EXPECT_THAT(set.covariance, testing::Pointwise(testing::DoubleNear(1e-12), {5, 0, 0, 10}));
}

TEST(DelaySet, AFailedPairIsNullInJson) {
  MethodFit fit{"auto", "", joint_triple()};
  fit.result.pairs[1].delay = {};
  fit.result.pairs[1].status = Status::failed;
  Lens lens;
  lens.images = {"A", "B", "C"};
  const std::string json = delay_set_json(lens, fit, 0);
  EXPECT_THAT(json, testing::HasSubstr(R"("delays": [10, null])"));
  EXPECT_THAT(json, testing::HasSubstr(R"("status": ["accepted", "failed"])"));
  EXPECT_THAT(json, testing::Not(testing::HasSubstr("nan")));
}

}  // namespace
}  // namespace lenslag
