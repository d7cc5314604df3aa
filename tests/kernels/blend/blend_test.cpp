#include <gmock/gmock.h>
#include <hwy/targets.h>

#include <Eigen/Cholesky>
#include <cmath>
#include <numbers>

#include "kernels/blend/blend_model.h"
#include "kernels/blend/echo_search.h"
#include "kernels/blend/single_fit.h"
#include "kernels/blend/unresolved.h"
#include "kernels/support/log_integral.h"
#include "kernels/support/random.h"
#include "tests/support/blended_lens.h"

namespace lenslag {
namespace {

using testing::blended_lens;
using ::testing::Contains;
using ::testing::ElementsAre;

// From the definition: each point is a weighted sum of each process at two times.
double dense_log_likelihood(const EchoPoints& points, const EchoCovariance& model, int lane) {
  const auto count = static_cast<Eigen::Index>(points.time.size());
  Eigen::MatrixXd covariance(count, count);
  Eigen::VectorXd values(count);
  for (Eigen::Index i = 0; i < count; ++i) {
    values[i] = points.series[(i + 1) * points.width - 1];
    for (Eigen::Index j = 0; j <= i; ++j) {
      double sum =
          i != j ? 0
                 : model.variance_scale[lane] * points.variance[i] + model.excess_variance[lane];
      for (std::size_t c = 0; c + 1 < points.width; ++c) {
        sum += points.series[i * points.width + c] * points.series[j * points.width + c];
      }
      for (const EchoTerm& term : model.terms) {
        const auto weight = [&](Eigen::Index point, int late) {
          const int curve = points.curve[point];
          return term.loading[curve][lane] * (late ? term.echoed * model.echo[curve][lane] : 1);
        };
        for (const int a : {0, 1}) {
          for (const int b : {0, 1}) {
            const double lag = points.time[i] - points.time[j] - (a - b) * model.delay[lane];
            sum += term.variance[lane] * weight(i, a) * weight(j, b) *
                   std::exp(-term.rate[lane] * std::abs(lag));
          }
        }
      }
      covariance(i, j) = covariance(j, i) = sum;
    }
  }
  const Eigen::LLT<Eigen::MatrixXd> factor(covariance);
  return -factor.matrixL().solve(values).squaredNorm() / 2 -
         factor.matrixLLT().diagonal().array().log().sum() -
         count * std::log(2 * std::numbers::pi) / 2;
}

double parameter(const MethodResult& result, const std::string& name) {
  return std::ranges::find(result.models.at(0).parameters, name, &ParameterResult::name)
      ->estimate.mean;
}

TEST(EchoFilter, MatchesDenseAlgebraOnEveryTarget) {
  for (int trial = 0; trial < 8; ++trial) {
    RandomStream random(trial);
    testing::BlendRecipe recipe{.seasons = 2, .bands = 1 + trial % 3};
    if (trial % 2 == 1) recipe.partner_lag = 10;
    Lens lens = cleaned_magnitudes(blended_lens(recipe, trial));
    for (Curve& curve : lens.curves) {
      std::vector<std::size_t> kept;
      for (std::size_t i = 0; i < curve.size(); i += 1 + random.index(6)) kept.push_back(i);
      curve = curve.select(kept);
      // Whole days make times coincide, and lags equal the delay exactly.
      for (double& time : curve.time) time = trial < 4 ? 4 * std::round(time / 4) : time;
    }
    BlendModel model(lens);
    std::vector<double> rows;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      rows.push_back(std::array{0.0, 4.0, 12.0, 900.0, random.uniform(0, 300)}[random.index(5)]);
      rows.push_back(trial == 2 || lane == 3 ? 0 : random.uniform(0, 3));
      for (std::size_t k = BlendModel::kFirstNuisance; k < model.dimension(); ++k) {
        rows.push_back(
            model.parameters()[k].prior.quantile(random.uniform(), model.parameters()[k].bounds));
      }
    }
    const EchoCovariance covariance = model.covariance(rows);
    std::array<double, kLanes> expected{};
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      expected[lane] = dense_log_likelihood(model.points(), covariance, lane);
    }
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      std::vector<EchoLanes> scratch;
      const EchoLanes found = echo_log_likelihoods(model.points(), covariance, scratch);
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        EXPECT_NEAR(found[lane], expected[lane], 1e-7 * (1 + std::abs(expected[lane])))
            << hwy::TargetName(target) << ", trial " << trial << ", lane " << lane;
      }
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(BlendModel, AnInvalidPointIsMinusInfinityAndSpoilsNoOther) {
  BlendModel model(cleaned_magnitudes(blended_lens({.seasons = 1}, 1)));
  std::vector<double> good = model.start();
  good[BlendModel::kDelay] = 30;
  good[BlendModel::kFluxRatio] = 0.5;
  for (std::size_t k = 0; k < model.dimension(); ++k) {
    std::vector<double> rows = good;
    rows[k] = kUnknown;
    rows.insert(rows.end(), good.begin(), good.end());
    std::array<double, 2> heights{};
    model.evaluate(rows, heights);
    EXPECT_EQ(heights[0], -INFINITY) << k;
    EXPECT_NEAR(heights[1], model.evaluate_one(good), 1e-6) << k;
  }
}

TEST(EchoPrior, IsNormalised) {
  std::vector<double> grid, heights;
  for (int k = 0; k <= 1000; ++k) {
    grid.push_back(5 + 0.1 * k);
    heights.push_back(log_echo_prior(grid.back(), {5, 105}));
  }
  EXPECT_NEAR(log_integral(grid, heights), 0, 1e-4);
}

TEST(Unresolved, FindsTheDelayWithHonestErrors) {
  int accepted = 0;
  double squares = 0, ratios = 0;
  for (int seed = 0; seed < 12; ++seed) {
    const double delay = 15 + 7.3 * seed;
    const MethodResult result =
        measure_unresolved(blended_lens({.delay = delay, .bands = 1 + seed / 10}, seed), {}, {});
    const PairResult& pair = result.pairs.at(0);
    if (pair.status != Status::accepted) continue;
    ++accepted;
    squares += std::pow((pair.delay.mean - delay) / pair.delay.sd, 2);
    ratios += parameter(result, "flux_ratio");
    EXPECT_THAT(pair.flags, ElementsAre("order_unknown"));
  }
  EXPECT_GE(accepted, 11);
  EXPECT_LT(squares / accepted, 2.5);
  EXPECT_NEAR(ratios / accepted, 0.7, 0.12);
}

TEST(Unresolved, TheMoonTheYearAndOutliersMakeNoEcho) {
  int screened_out = 0;
  for (int seed = 0; seed < 12; ++seed) {
    Lens lens = blended_lens({.flux_ratio = 0}, seed);
    Curve& curve = lens.curves[0];
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const double turns = 2 * std::numbers::pi * curve.time[i];
      curve.value[i] *= 1 + 0.04 * std::pow(std::cos(turns / 59.06), 4) +
                        0.04 * std::sin(turns / 365.25) + (i % 200 == 30 || i % 200 == 45) * 0.4;
    }
    const PairResult pair = measure_unresolved(lens, {}, {}).pairs.at(0);
    EXPECT_EQ(pair.status, Status::unconstrained) << seed;
    screened_out += std::ranges::count(pair.flags, "screened_out");
  }
  EXPECT_GE(screened_out, 9);
}

TEST(Unresolved, ARangeOfEitherSignBoundsTheSize) {
  const Lens lens = blended_lens({}, 3);
  const PairResult pair = measure_unresolved(lens, Interval{-60, -20}, {}).pairs.at(0);
  EXPECT_EQ(pair.grid.front(), 20);
  EXPECT_EQ(pair.grid.back(), 60);
  EXPECT_NEAR(pair.delay.mean, 40, 2);
  EXPECT_THROW(measure_unresolved(lens, Interval{5000, 6000}, {}), std::invalid_argument);
}

TEST(Unresolved, AResolvedImageShowsWhichOfABlendLeads) {
  for (const double ratio : {0.4, 2.5}) {
    const Lens lens =
        blended_lens({.delay = 9, .flux_ratio = ratio, .seasons = 2, .partner_lag = 25}, 5);
    PairResult rough;
    rough.delay = normal_estimate(ratio < 1 ? 24.5 : 16.5, 0.5);
    rough.status = Status::accepted;
    const MethodResult result = measure_blended_image(lens, {&rough, 1}, {}, {});
    const PairResult& pair = result.pairs.at(0);
    EXPECT_EQ(pair.status, Status::accepted);
    EXPECT_NEAR(pair.delay.mean, 9, 3.5 * pair.delay.sd);
    EXPECT_LT(pair.delay.sd, 1);
    EXPECT_NEAR(parameter(result, "flux_ratio"), ratio, 0.3 * ratio);
    EXPECT_NEAR(parameter(result, "delay_C"), 25, 1.5);
    EXPECT_THAT(result.models[0].arrays.text("image_names"), ElementsAre("AB", "C", "A", "B"));
  }
}

TEST(Unresolved, AResolvedImageThatIsNoBlendShowsNoEcho) {
  const Lens lens = blended_lens({.flux_ratio = 0, .seasons = 2, .partner_lag = 25}, 6);
  PairResult rough;
  rough.delay = normal_estimate(25.2, 0.4);
  rough.status = Status::accepted;
  EXPECT_THAT(measure_blended_image(lens, {&rough, 1}, {}, {}).pairs.at(0).flags,
              Contains("not_detected"));
  rough.status = Status::ambiguous;
  EXPECT_THAT(measure_blended_image(lens, {&rough, 1}, {}, {}).pairs.at(0).flags,
              Contains("no_partner"));
}

}  // namespace
}  // namespace lenslag
