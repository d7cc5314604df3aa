#include "kernels/search/blind_fit.h"

#include <gmock/gmock.h>

#include <cmath>
#include <set>

#include "kernels/model/model_posterior.h"
#include "kernels/optimize/maximise.h"
#include "kernels/optimize/quasi_newton.h"
#include "kernels/search/density.h"
#include "kernels/support/statistics.h"
#include "tests/support/drw_lens.h"
#include "tests/support/smooth_lens.h"

namespace lenslag::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

BlindOptions real_lens_options() {
  BlindOptions options{{}, {}, {}, 0.002, 512};
  ModelOptions& model = options.model;
  model.microlensing_order = 0;
  model.excess_noise = ExcessNoise::telescope;
  model.source_smoothing = model.image_amplitudes = model.covariates = model.frame_noise = true;
  model.slow_microlensing = model.fast_microlensing = model.error_scale = true;
  model.outliers = model.heavy_tails = true;
  return options;
}

MethodResult fit(const Lens& lens, const BlindOptions& options = real_lens_options()) {
  return fit_blind(lens, options, {}, RandomStream(1));
}

const ParameterResult& parameter(const MethodResult& result, const std::string& name) {
  const auto& all = result.models.at(0).parameters;
  return all.at(std::ranges::find(all, name, &ParameterResult::name) - all.begin());
}

// With a DRW and stated errors there are three coordinates, which a grid can integrate.
TEST(BlindFit, TheChainsMatchQuadrature) {
  const Lens lens = drw_lens({.epochs = 50, .error = 0.04}, RandomStream(4));
  BlindOptions options{{}, {}, Interval{0, 40}, 0, 8000};
  options.model.microlensing_order = 0;
  ModelPosterior posterior(lens, options.model);
  DelayDensity delays;
  DelayDensity sigmas;
  std::vector<std::vector<double>> by_sigma(40);
  for (int d = 0; d <= 200; ++d) {
    std::vector<double> points;
    for (int s = 0; s < 40; ++s) {
      for (int t = 0; t < 24; ++t)
        points.insert(points.end(), {0.2 * d, -5.5 + 0.07 * s, 1 + 0.45 * t});
    }
    std::vector<double> heights(points.size() / 3);
    posterior.evaluate(points, heights);
    for (std::size_t i = 0; i < heights.size(); ++i) {
      by_sigma[i / 24].push_back(heights[i] += options.prior.log_density({0, 1}, 0.2 * d));
    }
    delays.insert(0.2 * d, log_sum_exp(heights));
  }
  for (int s = 0; s < 40; ++s) sigmas.insert(-5.5 + 0.07 * s, log_sum_exp(by_sigma[s]));
  const MethodResult result = fit(lens, options);
  const Estimate delay = delays.estimate(0);
  EXPECT_NEAR(result.pairs[0].delay.mean, delay.mean, 0.1 * delay.sd);
  EXPECT_NEAR(result.pairs[0].delay.sd, delay.sd, 0.1 * delay.sd);
  const Estimate sigma = sigmas.estimate(0);
  EXPECT_NEAR(std::log(parameter(result, "sigma").estimate.q16), sigma.q16, 0.15 * sigma.sd);
  EXPECT_NEAR(std::log(parameter(result, "sigma").estimate.q84), sigma.q84, 0.15 * sigma.sd);
}

TEST(BlindFit, AQuadHasJointDrawsWithTheirDiagnostics) {
  const std::vector<double> truth{0, 14, -9, 47};
  const MethodResult result = fit(smooth_lens(truth, 0.02, RandomStream(2), 1));
  for (const PairResult& pair : result.pairs) {
    EXPECT_EQ(pair.status, Status::accepted);
    EXPECT_NEAR(pair.delay.mean, truth[pair.pair.second] - truth[pair.pair.first],
                4 * pair.delay.sd);
  }
  const Array& draws = result.models.at(0).arrays.array("chains/draws");
  std::set<double> sigmas;
  for (std::size_t i = 3; i < draws.values.size(); i += draws.shape[2])
    sigmas.insert(draws.values[i]);
  EXPECT_GT(sigmas.size(), 300U);
  EXPECT_LT(parameter(result, "delay_D").rhat, 1.05);
  EXPECT_GT(parameter(result, "delay_D").ess_bulk, 150);
}

TEST(BlindFit, NoiseSwappedWithinFramesIsFittedAndMakesNoDelay) {
  Lens lens = smooth_lens({0, 6}, 0.01, RandomStream(3));
  RandomStream random(5);
  for (std::size_t i = 0; i < lens.curves[0].size(); ++i) {
    const double swapped = 0.03 * random.normal();
    lens.curves[0].value[i] += swapped;
    lens.curves[1].value[i] -= swapped;
  }
  const MethodResult result = fit(lens);
  EXPECT_EQ(result.pairs[0].status, Status::accepted);
  EXPECT_NEAR(result.pairs[0].delay.mean, 6, 4 * result.pairs[0].delay.sd);
  EXPECT_NEAR(std::tanh(parameter(result, "frame_correlation_A_B").estimate.q50), -0.9, 0.08);
}

TEST(BlindFit, HalvesThatDisagreeWidenTheErrorBar) {
  const Lens steady = smooth_lens({0, 20}, 0.01, RandomStream(6));
  Lens drifting = steady;
  Curve& second = drifting.curves[1];
  for (std::size_t i = second.size() / 2; i < second.size(); ++i) {
    second.value[i] += smooth_source(second.time[i] - 22.5) - smooth_source(second.time[i] - 20);
  }
  const PairResult agreeing = fit(steady).pairs[0];
  const MethodResult result = fit(drifting);
  EXPECT_TRUE(agreeing.flags.empty());
  EXPECT_THAT(result.pairs[0].flags, Contains("halves_disagree"));
  EXPECT_GT(result.pairs[0].delay.sd, 1.5 * agreeing.delay.sd);
  EXPECT_THAT(result.models[0].arrays.text("checks/notes"), Contains(HasSubstr("halves disagree")));
}

TEST(BlindFit, AFastBrightSourceIsNotMissedBetweenCoarseSteps) {
  for (const double delay : {-73.4, 141.7}) {
    const Lens lens = drw_lens(
        {.delays = {0, delay}, .sigmas = {0.08}, .taus = {4}, .epochs = 200, .error = 0.003},
        RandomStream(7));
    const PairResult pair = fit(lens).pairs[0];
    EXPECT_EQ(pair.status, Status::accepted);
    EXPECT_NEAR(pair.delay.mean, delay, 0.5);
  }
}

TEST(BlindFit, AnImageWithTooFewPointsFailsOnlyItsOwnPairs) {
  Lens lens = smooth_lens({0, 5, 25}, 0.01, RandomStream(8), 1);
  lens.curves[1] = lens.curves[1].select(std::vector<std::size_t>{3, 9});
  const MethodResult result = fit(lens);
  EXPECT_EQ(result.pairs[0].status, Status::failed);
  EXPECT_EQ(result.pairs[1].status, Status::accepted);
  EXPECT_NEAR(result.pairs[1].delay.mean, 25, 4 * result.pairs[1].delay.sd);
  EXPECT_EQ(result.models[0].images, (std::vector{0, 2}));
}

TEST(Verdict, ADelayBeyondAShortCampaignIsARival) {
  Lens lens{"season", Unit::magnitude, {"A", "B"}, {""}, {""}, {}};
  for (const int image : {0, 1}) {
    Curve& curve = lens.curves.emplace_back(Curve{image, 0, {}, {}, {}, {}});
    for (int day = 0; day < 125; ++day) curve.add(day, 19, 0.01);
  }
  const auto status = [&](double log_bayes_factor, double odds_beyond) {
    PairResult result;
    result.delay = normal_estimate(40, 3);
    DelayMode& mode = result.modes.emplace_back();
    mode.delay = mode.mean = 40;
    mode.sd = 3;
    mode.weight = 1;
    judge_posterior(lens, {-112, 112}, {}, {log_bayes_factor, 1, {}, odds_beyond}, result);
    return result.status;
  };
  EXPECT_EQ(status(3.6, 0), Status::accepted);
  EXPECT_EQ(status(3.6, 0.45), Status::unconstrained);  // 1.2% of the posterior
  EXPECT_EQ(status(4, 0.45), Status::accepted);         // 0.8%
}

TEST(DelayPrior, OddsBeyondARangeAreThoseOfItsDensity) {
  const auto mass = [](const DelayPrior& prior, Interval range) {
    constexpr int kSteps = 20'000;
    double sum = 0;
    for (int i = 0; i < kSteps; ++i) {
      const double delay = std::lerp(range.low, range.high, (i + 0.5) / kSteps);
      sum += std::exp(prior.log_density({1, 2}, delay));
    }
    return sum * range.width() / kSteps / (2 * prior.scale);
  };
  for (const double centre : {0.0, 90.0, -300.0}) {
    const DelayPrior prior{DelayPrior::Shape::broad, 50, {10, 10 + centre}};
    const double within = mass(prior, {-112, 140});
    EXPECT_NEAR(prior.odds_beyond({1, 2}, {-112, 140}), (1 - within) / within, 1e-4) << centre;
  }
  EXPECT_EQ((DelayPrior{DelayPrior::Shape::flat, 50, {}}.odds_beyond({0, 1}, {-112, 140})), 0);
}

TEST(QuasiNewton, ReachesTheMaximumOfNewtonsMethod) {
  ModelPosterior posterior(smooth_lens({0, 20}, 0.02, RandomStream(9)), real_lens_options().model);
  std::vector<double> start = posterior.start();
  start[0] = 20;
  const Ascent ascent = ascend(posterior, start, posterior.nuisances());
  EXPECT_NEAR(ascent.height, maximise(posterior, ascent.point, {.fixed = 1}).log_likelihood, 0.15);
}

}  // namespace
}  // namespace lenslag::testing
