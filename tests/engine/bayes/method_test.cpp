// What the sampling methods do with each kind of lens and option.
#include <gmock/gmock.h>

#include <cmath>

#include "engine/methods/bayes/chain_schedule.h"
#include "kernels/support/statistics.h"
#include "tests/engine/bayes/chain_results.h"
#include "tests/support/drw_lens.h"

namespace lenslag::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

void expect_delays(const MethodResult& result, const std::vector<double>& by_image) {
  ASSERT_EQ(result.pairs.size(), by_image.size() * (by_image.size() - 1) / 2);
  for (const PairResult& pair : result.pairs) {
    EXPECT_EQ(pair.status, Status::accepted) << ::testing::PrintToString(pair.flags);
    EXPECT_NEAR(pair.delay.mean, by_image[pair.pair.second] - by_image[pair.pair.first],
                3.5 * pair.delay.sd);
  }
}

TEST(ChainMethods, CollapsedFitsAQuadJointlyAndGibbsInPairs) {
  const std::vector<double> delays{0, 12, -15, 30};
  const Lens lens = drw_lens({.delays = delays, .epochs = 80, .error = 0.015}, RandomStream(1));
  const Settings::Values options{{"delay.range", "-60:60"}, {"model.order", "0"}};
  const MethodResult joint = sample("collapsed", lens, options);
  expect_delays(joint, delays);
  ASSERT_EQ(joint.models.size(), 1U);
  const auto& pairs = joint.pairs;
  EXPECT_NEAR(pairs[0].delay.mean + pairs[3].delay.mean, pairs[1].delay.mean, 1e-9);
  EXPECT_NEAR(joint.models[0].arrays.values("delay_covariance")[3 * 6 + 3],
              std::pow(pairs[3].delay.sd, 2), 1e-9);

  const MethodResult pairwise = sample("gibbs", lens, options);
  expect_delays(pairwise, delays);
  EXPECT_THAT(pairwise.models.at(5).images, ElementsAre(2, 3));
}

TEST(ChainMethods, CollapsedServesOtherModels) {
  const Lens lens = drw_lens({}, RandomStream(2));
  for (Settings::Values options : std::vector<Settings::Values>{
           {{"model.carma", "2,1"}},
           {{"model.slow_microlensing", "true"}, {"model.excess_noise", "image"}}}) {
    options.insert({{"delay.range", "5:35"}, {"model.order", "0"}});
    expect_delays(sample("collapsed", lens, options), {0, 20});
  }
}

// The two samplers share the priors and nothing of the likelihood.
TEST(ChainMethods, GibbsFitsExcessNoiseAsCollapsedDoes) {
  Lens lens = drw_lens({.epochs = 100}, RandomStream(2));
  RandomStream random(3);
  for (double& value : lens.curves[1].value) value += 0.05 * random.normal();
  Settings::Values options{
      {"delay.range", "5:35"}, {"model.order", "0"}, {"model.excess_noise", "image"}};
  const MethodResult collapsed = sample("collapsed", lens, options);
  for (const char* update : {"jump", "metropolis"}) {
    options["sampler.delay_update"] = update;
    const MethodResult gibbs = sample("gibbs", lens, options);
    EXPECT_NEAR(testing::parameter(gibbs, "excess_noise_B").estimate.mean, 0.05, 0.015);
    for (const ParameterResult& expected : collapsed.models[0].parameters) {
      // Five Monte Carlo errors of two runs with an effective size of 400.
      EXPECT_NEAR(testing::parameter(gibbs, expected.name).estimate.q50, expected.estimate.q50,
                  0.45 * expected.estimate.sd)
          << expected.name;
    }
  }
}

TEST(ChainMethods, CollapsedFitsALensInThreeBands) {
  const Lens lens = drw_lens({.sigmas = {0.02, 0.02, 0.03}, .taus = {80, 100, 120}, .epochs = 90},
                             RandomStream(3));
  const MethodResult result =
      sample("collapsed", lens, {{"delay.range", "0:40"}, {"model.order", "0"}});
  expect_delays(result, {0, 20});
  EXPECT_GT(parameter(result, "rho_a_b").estimate.q50, 0.5);
}

TEST(ChainMethods, ASingleQuasarGivesItsParameters) {
  const MethodResult result =
      sample("collapsed", drw_lens({.delays = {0}, .epochs = 400}, RandomStream(4)));
  EXPECT_TRUE(result.pairs.empty());
  EXPECT_EQ(result.models.at(0).arrays.number("chains/converged"), 1);
  for (const auto& [name, truth] : {std::pair{"mu", 17.0}, {"sigma", 0.02}, {"tau", 100.0}}) {
    EXPECT_LT(parameter(result, name).estimate.q025, truth) << name;
    EXPECT_GT(parameter(result, name).estimate.q975, truth) << name;
  }
}

TEST(ChainMethods, ChainsThatHaveNotConvergedAreNotAccepted) {
  const Lens lens = drw_lens({}, RandomStream(2));
  for (const std::string method : {"gibbs", "collapsed"}) {
    for (const std::string limit : {"sampler.iterations", "sampler.max_iterations"}) {
      const MethodResult result = sample(method, lens, {{"delay.range", "5:35"}, {limit, "20"}});
      EXPECT_EQ(result.pairs.at(0).status, Status::ambiguous);
      EXPECT_THAT(result.pairs[0].flags, Contains("not_converged"));
    }
  }
}

TEST(ChainMethods, SampleUntilTheTarget) {
  const MethodResult result = sample("collapsed", drw_lens({}, RandomStream(2)),
                                     {{"delay.range", "5:35"},
                                      {"sampler.delay_update", "metropolis"},
                                      {"sampler.target_ess", "3000"}});
  EXPECT_GT(result.models.at(0).arrays.number("chains/thin"), 1);
  for (const ParameterResult& each : result.models[0].parameters) {
    EXPECT_GE(std::min(each.ess_bulk, each.ess_tail), 3000) << each.name;
  }
}

TEST(ChainMethods, PureNoiseIsNoMeasurement) {
  const Lens lens = drw_lens({.sigmas = {1e-7}, .epochs = 30}, RandomStream(5));
  for (const std::string method : {"gibbs", "collapsed"}) {
    const MethodResult result = sample(method, lens, {{"sampler.max_iterations", "4000"}});
    EXPECT_NE(result.pairs.at(0).status, Status::accepted);
    EXPECT_GT(result.pairs[0].delay.sd, 20);
  }
}

TEST(ChainMethods, NoiseSharedAtAnEpochIsNoDelayOfZero) {
  Lens lens = drw_lens({.sigmas = {0.003}}, RandomStream(6));
  RandomStream random(7);
  for (std::size_t i = 0; i < lens.curves[0].size(); ++i) {
    const double calibration = 0.05 * random.normal();
    for (Curve& curve : lens.curves) curve.value[i] += calibration;
  }
  for (const char* method : {"collapsed", "profile", "nested"}) {
    SCOPED_TRACE(method);
    const PairResult pair = sample(method, lens, {{"delay.range", "-30:30"}}).pairs.at(0);
    EXPECT_NEAR(pair.peak, 0, 0.5);
    EXPECT_NE(pair.status, Status::accepted);
    EXPECT_THAT(pair.flags, Contains("zero_delay"));
  }
}

TEST(ChainMethods, TheZeroOfTheCalendarDoesNotMatter) {
  const Lens lens = drw_lens({}, RandomStream(2));
  Lens julian = lens;
  for (Curve& curve : julian.curves) {
    for (double& time : curve.time) time += 2457000;
  }
  const Estimate plain = sample("gibbs", lens, {{"delay.range", "5:35"}}).pairs.at(0).delay;
  const Estimate late = sample("gibbs", julian, {{"delay.range", "5:35"}}).pairs.at(0).delay;
  EXPECT_NEAR(late.mean, plain.mean, 0.1 * plain.sd);
  EXPECT_NEAR(late.sd, plain.sd, 0.1 * plain.sd);
}

TEST(ChainMethods, TheLatentBandMatchesItsDraws) {
  const MethodResult result = sample("collapsed", drw_lens({}, RandomStream(2)),
                                     {{"delay.range", "5:35"}, {"sampler.source_draws", "200"}});
  const FittedCurves fit = load_fitted_curves(result.models.at(0).arrays);
  std::vector<double> scores = result.models[0].arrays.values("chains/source_draws");
  for (std::size_t i = 0; i < scores.size(); ++i) {
    const std::size_t at = i % fit.time.size();
    scores[i] = (scores[i] - fit.source_mean[at]) / fit.source_sd[at];
  }
  EXPECT_NEAR(mean(scores), 0, 0.08);
  EXPECT_NEAR(standard_deviation(scores), 1, 0.05);
}

TEST(ChainMethods, SayWhatTheyCannotDo) {
  const auto expect_error = [](const Lens& lens, const Settings::Values& options,
                               const std::string& words) {
    EXPECT_THAT([&] { sample("gibbs", lens, options); },
                ThrowsMessage<std::invalid_argument>(HasSubstr(words)));
  };
  const Lens lens = drw_lens({.epochs = 20}, RandomStream(2));
  expect_error(drw_lens({.delays = {0}}, RandomStream(2)), {}, "two images");
  expect_error(lens, {{"model.carma", "2,0"}}, "--method collapsed");
  expect_error(lens, {{"sampler.start", "500"}}, "sampler.start");
  expect_error(lens, {{"delay.range", "900:1000"}}, "do not overlap");
  expect_error(lens, {{"sampler.iterations", "10"}, {"sampler.thin", "5"}}, "sampler.thin");
}

TEST(ChainSchedule, StaysWithinItsBudgetAndThinsEvenly) {
  for (const double rhat : {1.05, 2.0}) {
    SamplerOptions options;
    options.max_iterations = 10000;
    ChainSchedule plan = ChainSchedule::first(options, 16, 300);
    Array kept;
    double iteration = 0;
    do {
      iteration += static_cast<double>(plan.burn_in);
      Array round{{1, plan.draws, 1}, std::vector<double>(plan.draws)};
      for (double& value : round.values) value = iteration += static_cast<double>(plan.thin);
      kept = plan.append(kept, {&round, 1});
    } while (plan.extend(options, rhat));
    EXPECT_LE(iteration, 10300);
    EXPECT_GT(iteration, 8000);
    EXPECT_GT(kept.values.front(), static_cast<double>(plan.discarded));
    for (std::size_t i = 1; i < kept.values.size(); ++i) {
      ASSERT_EQ(kept.values[i] - kept.values[i - 1], static_cast<double>(plan.thin));
    }
  }
}

}  // namespace
}  // namespace lenslag::testing
