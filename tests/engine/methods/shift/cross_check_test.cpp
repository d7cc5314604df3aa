#include "kernels/result/cross_check.h"

#include <gmock/gmock.h>

#include <cmath>

#include "engine/method.h"
#include "tests/support/drw_lens.h"

namespace lenslag {
namespace {

PairResult judged_as(Status status, std::vector<DelayMode> modes) {
  return {{}, normal_estimate(modes[0].mean, modes[0].sd), 0, status, {}, std::move(modes), {}, {}};
}

TEST(CrossCheck, MethodsDisagreeOnlyIfNoneOfTheirDelaysMeet) {
  const PairResult at20 = judged_as(Status::accepted, {{20, 20, 1, 1}});
  const std::vector<DelayMode> two{{90, 90, 1, 0.7}, {21, 21, 1, 0.299}, {50, 50, 1, 0.001}};
  EXPECT_FALSE(disagree(at20, judged_as(Status::accepted, {{25, 25, 2, 1}})));
  EXPECT_TRUE(disagree(at20, judged_as(Status::accepted, {{27, 27, 2, 1}})));
  EXPECT_FALSE(disagree(at20, judged_as(Status::unconstrained, {{90, 90, 2, 1}})));
  EXPECT_FALSE(disagree(at20, judged_as(Status::ambiguous, two)));
  EXPECT_TRUE(
      disagree(judged_as(Status::accepted, {{50, 50, 1, 1}}), judged_as(Status::ambiguous, two)));
  EXPECT_EQ(rival_delays(judged_as(Status::ambiguous, two)).size(), 2U);
  EXPECT_TRUE(rival_delays(judged_as(Status::accepted, two)).empty());
}

class EachFixedModel : public ::testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(, EachFixedModel,
                         ::testing::Values("profile", "collapsed", "gibbs", "nested"));

TEST_P(EachFixedModel, FlagsAnErrorBarThatItsResidualsBelie) {
  Lens lens = testing::drw_lens({{0, 40}, {0.02}, {300}, 1, 100, 3, 0.004}, RandomStream(1));
  const Settings settings(Settings::Values{{"delay.range", "20:60"},
                                           {"delay.step", "0.05"},
                                           {"model.carma", "1,0"},
                                           {"model.order", "1"}});
  const auto fit = [&] {
    return solve(find_method(GetParam()), {lens, settings, RandomStream(2)});
  };
  const MethodResult honest = fit();
  EXPECT_EQ(honest.pairs[0].status, Status::accepted);
  EXPECT_THAT(honest.models[0].arrays.text("checks/notes").at(0), ::testing::HasSubstr("no noise"));

  // Noise eight times the stated errors, which the model can only take for the source.
  RandomStream random(3);
  for (double& value : lens.curves[1].value) value += 0.03 * random.normal();
  for (Curve& curve : lens.curves) curve.error.assign(curve.size(), 0.002);
  Curve& second = lens.curves[1];
  for (std::size_t i = 0; i < second.size(); ++i) {
    second.value[i] += 0.04 * std::sin(second.time[i] / 9);
  }
  const PairResult pair = fit().pairs[0];
  EXPECT_THAT(pair.flags, ::testing::Contains("error_too_small"))
      << pair.delay.mean << " +- " << pair.delay.sd;
}

}  // namespace
}  // namespace lenslag
