#include "kernels/assess/rates.h"

#include <boost/math/special_functions/beta.hpp>
#include <boost/random/binomial_distribution.hpp>
#include <cmath>

#include "kernels/assess/rate_posterior.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

PosteriorSummary summarise_draws(const Eigen::VectorXd& vector, double level) {
  const std::span<const double> draws(vector.data(), vector.size());
  return {mean(draws), standard_deviation(draws), median(draws), quantile(draws, (1 - level) / 2),
          quantile(draws, (1 + level) / 2)};
}

// The shapes of a group's Beta distribution given r, the logit and its counts.
struct BetaShapes {
  BetaShapes(double r, double logit, const RateGroup& group)
      : a(r * logistic(logit) + group.successes),
        b(r * logistic(-logit) + (group.trials - group.successes)) {}

  double a;
  double b;
};

ShrunkRate shrink_group(const RateGroup& group, const Eigen::VectorXd& r,
                        const Eigen::VectorXd& logits, double level, RandomStream& random) {
  ShrunkRate shrunk;
  std::vector<double> rates(r.size());
  const double share = 1 / static_cast<double>(r.size());
  for (Eigen::Index i = 0; i < r.size(); ++i) {
    const BetaShapes shapes(r[i], logits[i], group);
    rates[i] = draw_beta(shapes.a, shapes.b, random);
    // Means of the conditional means are less noisy than means of the draws.
    shrunk.rate += share * shapes.a / (shapes.a + shapes.b);
    shrunk.shrinkage += share * r[i] / (r[i] + group.trials);
    shrunk.expected += share * logistic(logits[i]);
  }
  shrunk.low = quantile(rates, (1 - level) / 2);
  shrunk.high = quantile(rates, (1 + level) / 2);
  return shrunk;
}

double probability_within(const ShrunkRate& interval, const BetaShapes& shapes) {
  constexpr double kSmallestShape = 1e-300;
  const double a = std::max(shapes.a, kSmallestShape);
  const double b = std::max(shapes.b, kSmallestShape);
  return boost::math::ibeta(a, b, interval.high) - boost::math::ibeta(a, b, interval.low);
}

CoverageEstimate mean_coverage(const std::vector<double>& probabilities) {
  return {mean(probabilities),
          standard_deviation(probabilities) / std::sqrt(static_cast<double>(probabilities.size()))};
}

}  // namespace

RateFit fit_rates(const std::vector<RateGroup>& groups, const RateOptions& options,
                  RandomStream random) {
  check_propriety(groups, options.prior);
  RatePosterior posterior(groups, options.prior);
  const RateDesign& design = posterior.design();
  const Eigen::MatrixXd draws = draw_hyperparameters(posterior, options.draws, random);
  const Eigen::VectorXd r = (-draws.row(0)).array().exp();
  const auto beta = draws.bottomRows(draws.rows() - 1);

  RateFit fit;
  Eigen::VectorXd shrinkage = Eigen::VectorXd::Zero(r.size());
  for (Eigen::Index j = 0; j < std::ssize(groups); ++j) {
    fit.groups.push_back(
        shrink_group(groups[j], r, design.rows.row(j).lazyProduct(beta), options.level, random));
    shrinkage.array() += r.array() / (r.array() + groups[j].trials);
  }
  fit.r = summarise_draws(r, options.level);
  fit.shrinkage = summarise_draws(shrinkage / static_cast<double>(groups.size()), options.level);
  for (Eigen::Index c = 0; c < beta.rows(); ++c) {
    fit.coefficients.push_back(
        summarise_draws(design.to_raw.row(c).lazyProduct(beta), options.level));
  }
  return fit;
}

RateCoverage check_rate_coverage(const std::vector<RateGroup>& groups, const RateOptions& options,
                                 const RateFit& fit, int mocks, const RandomStream& random) {
  const double r = fit.r.median;
  std::vector<double> logits(groups.size(), fit.coefficients.front().mean);
  for (std::size_t j = 0; j < groups.size(); ++j) {
    for (std::size_t c = 1; c < fit.coefficients.size(); ++c) {
      logits[j] += fit.coefficients[c].mean * groups[j].covariates[c - 1];
    }
  }
  std::vector<std::vector<double>> by_group(groups.size());
  std::vector<double> overall;
  std::vector<RateGroup> mock = groups;
  for (int i = 0; i < mocks; ++i) {
    RandomStream stream = random.child(i);
    for (std::size_t j = 0; j < mock.size(); ++j) {
      const BetaShapes shapes(r, logits[j], {});
      mock[j].successes = boost::random::binomial_distribution<int>(
          mock[j].trials, draw_beta(shapes.a, shapes.b, stream))(stream);
    }
    try {
      const RateFit refit = fit_rates(mock, options, stream);
      overall.push_back(0);
      for (std::size_t j = 0; j < mock.size(); ++j) {
        by_group[j].push_back(probability_within(refit.groups[j], {r, logits[j], mock[j]}));
        overall.back() += by_group[j].back() / static_cast<double>(mock.size());
      }
    } catch (const ImproperPosterior&) {
      // The model would refuse these counts, so they have no interval to check.
    }
  }
  RateCoverage coverage{{}, mean_coverage(overall), static_cast<int>(overall.size())};
  for (const auto& probabilities : by_group)
    coverage.groups.push_back(mean_coverage(probabilities));
  return coverage;
}

}  // namespace lenslag
