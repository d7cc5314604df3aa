#include "kernels/sample/posterior.h"

#include <gtest/gtest.h>

#include <cmath>

#include "kernels/filter/lens_model.h"
#include "kernels/sample/collapsed.h"
#include "kernels/sample/diagnostics.h"
#include "kernels/sample/nested/carma_prior.h"
#include "kernels/support/statistics.h"
#include "tests/support/drw_lens.h"

namespace lenslag {
namespace {

// With errors this large the posterior is the prior, whose moments are known.
void expect_prior_moments(CorrelationPrior correlations, double correlation_variance) {
  testing::DrwLensRecipe recipe = testing::five_band_recipe(15);
  recipe.error = 1e4;
  LensModel model(testing::drw_lens(recipe, RandomStream(1)), {}, LinearTreatment::integrate);
  const Priors priors{{}, {4, 3e-4}, {6, 500}, correlations};
  Posterior posterior(model, priors);
  CollapsedSampler sampler(model, priors, find_posterior_modes(posterior, {}), {});
  RandomStream random(2);
  sampler.start(0);
  sampler.burn_in(1500, random);
  constexpr std::size_t kDraws = 4000;
  const std::vector<double> rows = sampler.sample(kDraws, 4, random);

  for (std::size_t k = 0; k < model.dimension(); ++k) {
    std::vector<double> values(kLanes * kDraws);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double value = model.parameters()[k].value(rows[i * rows.size() / values.size() + k]);
      values[i] = k < 5 ? value * value : value;
    }
    SCOPED_TRACE(model.parameters()[k].name);
    if (k < 10) {
      EXPECT_NEAR(mean(values) / (k < 5 ? 1e-4 : 100), 1, 0.04);
    } else {
      const double effective = diagnose(values, kLanes).ess_bulk;
      EXPECT_GT(effective, 400);
      EXPECT_NEAR(mean(values), 0, 3.5 * std::sqrt(correlation_variance / effective));
      EXPECT_NEAR(standard_deviation(values), std::sqrt(correlation_variance), 0.012);
    }
  }
}

// An entry of a uniform k x k correlation matrix is Beta(k / 2, k / 2) on (-1, 1).
TEST(Posterior, GivesTheJointPrior) { expect_prior_moments(CorrelationPrior::joint, 1.0 / 6); }
TEST(Posterior, GivesTheMarginalPrior) {
  expect_prior_moments(CorrelationPrior::marginal, 1.0 / 3);
}

// A DRW, and a term whose parameter has the role of an amplitude too.
class WithOneTerm final : public Likelihood {
 public:
  const std::vector<Parameter>& parameters() const override { return parameters_; }
  void evaluate(std::span<const double> /*points*/, std::span<double> values) override {
    std::ranges::fill(values, 0.0);
  }

 private:
  static Parameter declared(Parameter::Role role) {
    return {"", role, Parameter::Scale::log, {-5, 5}, 0, "", Prior::normal(1, 2)};
  }
  std::vector<Parameter> parameters_{declared(Parameter::Role::amplitude),
                                     declared(Parameter::Role::timescale),
                                     declared(Parameter::Role::amplitude)};
};

TEST(CarmaPrior, KeepsThePapersRangesAndATermsOwnPrior) {
  const CarmaPrior prior(WithOneTerm().parameters(), {}, 0, {}, false);
  std::vector<double> point(3);
  prior.transform(std::vector{0.5, 0.25, 0.5}, point);
  EXPECT_NEAR(point[0], std::log(1e-2), 1e-12);
  EXPECT_NEAR(point[1], std::log(1e-1), 1e-12);
  // The median of N(1, 2) cut at 3 sds below and 2 above.
  EXPECT_NEAR(point[2], 0.94635, 1e-4);
}

TEST(Posterior, GivesATermsParameterItsOwnPriorWithinItsBounds) {
  WithOneTerm model;
  Posterior posterior(model, {{}, {1, 1}, {1, 1}});
  std::vector<double> point = posterior.start();
  std::vector<double> mapped(point.size());
  const auto density_over_slope = [&](double logit) {
    point.back() = logit + 1e-6;
    posterior.to_model(point, mapped);
    const double above = mapped.back();
    point.back() = logit;
    const double density = std::exp(posterior.to_model(point, mapped));
    return density * 1e-6 / (above - mapped.back()) / std::exp(-std::pow(mapped.back() - 1, 2) / 8);
  };
  for (const double logit : {-4.0, 0.5, 3.0}) {
    EXPECT_NEAR(density_over_slope(logit) / density_over_slope(0), 1, 1e-5);
  }
}

TEST(Posterior, IsZeroOutsideTheRangeOfDelays) {
  LensModel model(testing::drw_lens({}, RandomStream(1)), {}, LinearTreatment::integrate);
  Posterior posterior(model, {Interval{0, 30}, {}, {}});
  std::vector<double> densities(2);
  posterior.log_density(std::vector<double>{20, -4, 4, 31, -4, 4}, densities);
  EXPECT_TRUE(std::isfinite(densities[0]));
  EXPECT_EQ(densities[1], -INFINITY);
  EXPECT_THROW(Posterior(model, {Interval{1e4, 2e4}, {}, {}}), std::invalid_argument);
}

TEST(Priors, TakeEachPapersScale) {
  const Lens lens = testing::drw_lens({}, RandomStream(1));
  const Lens quasar = testing::drw_lens(testing::five_band_recipe(30), RandomStream(1));
  PriorOptions options;
  EXPECT_EQ(choose_priors(options, {}, lens, {}).variance.scale, 2e-7);
  EXPECT_EQ(choose_priors(options, {}, quasar, {}).variance.scale, 1e-7);
  options.sigma_scale_from_data = true;
  EXPECT_NEAR(choose_priors(options, {}, lens, {}).variance.scale, 1e-4 / 2.7, 1e-5);
}

}  // namespace
}  // namespace lenslag
