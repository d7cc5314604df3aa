// Whether the samplers draw from the right distribution.
#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "io/read/catalog.h"
#include "kernels/filter/lens_model.h"
#include "kernels/support/statistics.h"
#include "tests/engine/bayes/chain_results.h"
#include "tests/support/drw_lens.h"
#include "tests/support/shared_data.h"

namespace lenslag::testing {
namespace {

Lens paper_pair() {
  return read_lens_file(shared_path("data/tdc1/rung3/tdc1_rung3_double_pair81.txt"));
}

class EachSampler : public ::testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Methods, EachSampler, ::testing::Values("gibbs", "collapsed"));

TEST_P(EachSampler, GivesThePapersDelay) {
  SKIP_WITHOUT_SHARED_DATA();
  const PairResult pair = sample(GetParam(), paper_pair()).pairs.at(0);
  EXPECT_EQ(pair.status, Status::accepted);
  EXPECT_NEAR(pair.delay.mean, 6.332, 0.02);
  EXPECT_NEAR(pair.delay.sd, 0.280, 0.015);
}

TEST_P(EachSampler, StartsWhereShiftedTimesCoincide) {
  SKIP_WITHOUT_SHARED_DATA();
  const MethodResult result = sample(GetParam(), paper_pair(),
                                     {{"sampler.start", "6.3"},
                                      {"sampler.delay_update", "metropolis"},
                                      {"sampler.iterations", "1500"},
                                      {"delay.range", "-20:20"}});
  EXPECT_NEAR(result.pairs.at(0).delay.mean, 6.332, 0.04);
}

TEST_P(EachSampler, RecoversTheRPackagesExample) {
  ReadOptions magnitudes;
  magnitudes.unit = StatedUnit::magnitude;
  SKIP_WITHOUT_SHARED_DATA();
  const MethodResult result =
      sample(GetParam(), read_lens_file(shared_path("data/timedelay/simple.csv"), magnitudes),
             {{"model.order", "0"}});
  EXPECT_EQ(result.pairs.at(0).status, Status::accepted);
  EXPECT_NEAR(result.pairs[0].delay.mean, 50, 3 * result.pairs[0].delay.sd);
  EXPECT_LT(result.pairs[0].delay.sd, 1);
}

// Simulation-based calibration: with truths from the prior, their ranks among the draws are
// uniform.
TEST_P(EachSampler, RanksTheTruthUniformly) {
  constexpr int kLenses = 120;
  std::map<std::string, std::vector<double>> ranks;
  for (int i = 0; i < kLenses; ++i) {
    RandomStream random = RandomStream(1).child(i);
    const std::map<std::string, double> truths{{"delay_B", random.uniform(-15, 15)},
                                               {"sigma", std::sqrt(1e-3 / random.gamma(3))},
                                               {"tau", 80 / random.gamma(3)}};
    const Lens lens = drw_lens({.delays = {0, truths.at("delay_B")},
                                .sigmas = {truths.at("sigma")},
                                .taus = {truths.at("tau")},
                                .epochs = 20,
                                .error = 0.02},
                               random.child("data"));
    const bool gibbs = GetParam() == "gibbs";
    const MethodResult result = sample(GetParam(), lens,
                                       {{"delay.range", "-15:15"},
                                        {"model.order", "1"},
                                        {"prior.sigma_shape", "3"},
                                        {"prior.sigma_scale", "1e-3"},
                                        {"prior.tau_shape", "3"},
                                        {"prior.tau_scale", "80"},
                                        {"sampler.chains", "1"},
                                        {"sampler.burn_in", "100"},
                                        {"sampler.iterations", gibbs ? "1000" : "100"},
                                        {"sampler.thin", "2"}},
                                       i);
    for (const auto& [name, truth] : truths) {
      ranks[name].push_back(share_below(draws_of(result, name), truth));
    }
  }
  for (auto& [name, shares] : ranks) {
    std::ranges::sort(shares);
    double distance = 0;
    for (int i = 0; i < kLenses; ++i) {
      distance = std::max(distance, std::abs(shares[i] - (i + 0.5) / kLenses) + 0.5 / kLenses);
    }
    EXPECT_LT(distance, 1.63 / std::sqrt(kLenses)) << name;  // Kolmogorov-Smirnov at 1%
  }
}

// The source nearly repeats itself, so that delays a period apart both fit.
Lens two_mode_lens() {
  RandomStream random(3);
  Lens lens{.name = "periodic", .images = {"A", "B"}, .curves = {{}, {}}};
  lens.curves[1].image = 1;
  for (int epoch = 0; epoch < 40; ++epoch) {
    const double time = 4 * epoch + random.uniform(0, 3);
    for (Curve& curve : lens.curves) {
      const double phase = (time - 20 * curve.image) * 2 * M_PI / 40;
      curve.add(time, 18 + 0.2 * std::sin(phase) + 0.015 * random.normal(), 0.04);
    }
  }
  return lens;
}

struct PosteriorIntegrals {
  double negative_delay = 0;
  double log_sigma = 0;
  double log_tau = 0;
};

// On a grid, with the priors written out again.
PosteriorIntegrals integrate_two_modes() {
  ModelOptions options;
  options.microlensing_order = 0;
  LensModel model(two_mode_lens(), options, LinearTreatment::integrate);
  std::vector<double> points;
  for (double delay = -29.95; delay < 30; delay += 0.1) {
    if (std::abs(delay) < 15) continue;
    for (int i = 0; i < 20; ++i) {
      for (int j = 0; j < 24; ++j) points.insert(points.end(), {delay, -3.6 + 0.07 * i, 0.4 * j});
    }
  }
  std::vector<double> logs(points.size() / 3);
  model.evaluate(points, logs);
  for (std::size_t i = 0; i < logs.size(); ++i) {
    const double variance = std::exp(2 * points[3 * i + 1]);
    const double tau = std::exp(points[3 * i + 2]);
    logs[i] -= std::log(variance) + 2e-7 / variance + std::log(tau) + 1 / tau;
  }
  const double total = log_sum_exp(logs);
  PosteriorIntegrals sums;
  for (std::size_t i = 0; i < logs.size(); ++i) {
    const double mass = std::exp(logs[i] - total);
    sums.negative_delay += points[3 * i] < 0 ? mass : 0;
    sums.log_sigma += mass * points[3 * i + 1];
    sums.log_tau += mass * points[3 * i + 2];
  }
  return sums;
}

double mean_log(std::vector<double> draws) {
  for (double& draw : draws) draw = std::log(draw);
  return mean(draws);
}

TEST_P(EachSampler, WeighsTwoDistantModesAsIntegrationDoes) {
  static const PosteriorIntegrals kExact = integrate_two_modes();
  ASSERT_NEAR(kExact.negative_delay, 0.5, 0.4);
  for (const std::string update : {"jump", "ram", "tempered"}) {
    SCOPED_TRACE(update);
    const MethodResult result = sample(GetParam(), two_mode_lens(),
                                       {{"delay.range", "-30:30"},
                                        {"model.order", "0"},
                                        {"sampler.rungs", "3"},
                                        {"sampler.delay_update", update}});
    const double negative = share_below(draws_of(result, "delay_B"), 0);
    std::printf("%s: weight %.3f, integral %.3f\n", update.c_str(), negative,
                kExact.negative_delay);
    EXPECT_NEAR(negative, kExact.negative_delay, 0.03);
    EXPECT_NEAR(mean_log(draws_of(result, "sigma")), kExact.log_sigma, 0.01);
    EXPECT_NEAR(mean_log(draws_of(result, "tau")), kExact.log_tau, 0.04);
    const PairResult& pair = result.pairs.at(0);
    EXPECT_EQ(pair.status, Status::ambiguous);
    ASSERT_EQ(pair.modes.size(), 2U);
    EXPECT_DOUBLE_EQ(pair.modes[pair.modes[0].delay < 0 ? 0 : 1].weight, negative);
  }
}

// Without jumps, so that every draw comes from the Gibbs steps themselves.
TEST(Gibbs, AgreesWithTheCollapsedSamplerOnEveryParameter) {
  const Lens lens = drw_lens({}, RandomStream(4));
  const MethodResult collapsed = sample("collapsed", lens, {{"delay.range", "10:30"}});
  const MethodResult gibbs = sample("gibbs", lens,
                                    {{"delay.range", "10:30"},
                                     {"sampler.delay_update", "metropolis"},
                                     {"sampler.target_ess", "2000"}});
  for (const ParameterResult& expected : collapsed.models.at(0).parameters) {
    const Estimate found = parameter(gibbs, expected.name).estimate;
    const double sd = (expected.estimate.q84 - expected.estimate.q16) / 2;
    EXPECT_NEAR(found.q16, expected.estimate.q16, 0.15 * sd) << expected.name;
    EXPECT_NEAR(found.q84, expected.estimate.q84, 0.2 * sd) << expected.name;
  }
}

TEST(Gibbs, InterweavingRaisesTheOffsetsEffectiveSize) {
  const Lens lens = drw_lens({.sigmas = {0.03}, .error = 0.005}, RandomStream(5));
  const auto effective_size = [&](const std::string& asis) {
    return parameter(sample("gibbs", lens,
                            {{"delay.range", "10:30"},
                             {"model.order", "0"},
                             {"sampler.delay_update", "metropolis"},
                             {"sampler.iterations", "1900"},
                             {"sampler.asis", asis}}),
                     "beta0_B")
        .ess_bulk;
  };
  EXPECT_GT(effective_size("true"), 4 * effective_size("false"));
}

TEST(Gibbs, ObeysTightPriorsOnTheMeanAndPolynomial) {
  const MethodResult result = sample("gibbs", drw_lens({}, RandomStream(4)),
                                     {{"delay.range", "10:30"},
                                      {"model.order", "0"},
                                      {"sampler.iterations", "500"},
                                      {"prior.mean_range", "20:21"},
                                      {"prior.polynomial_variance", "1e-8"}});
  EXPECT_GE(std::ranges::min(draws_of(result, "mu")), 20);
  EXPECT_LT(parameter(result, "beta0_B").estimate.q975, 0.01);
}

}  // namespace
}  // namespace lenslag::testing
