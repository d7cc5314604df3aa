#include "kernels/assess/rate_posterior.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace lenslag {
namespace {

// ln Gamma(start + count) - ln Gamma(start). For a large start the two would cancel, so Stirling's
// series is differenced by hand.
double log_rising_factorial(double start, int count) {
  constexpr double kStirlingFrom = 300;
  if (count == 0) return 0;
  const double end = start + count;
  if (start < kStirlingFrom) return std::lgamma(end) - std::lgamma(start);
  return (start - 0.5) * std::log1p(count / start) + count * (std::log(end) - 1) +
         (1 / end - 1 / start) / 12;
}

}  // namespace

RateDesign::RateDesign(const std::vector<RateGroup>& groups) {
  const auto count = static_cast<Eigen::Index>(groups.size());
  const auto columns = static_cast<Eigen::Index>(groups.at(0).covariates.size()) + 1;
  rows.setOnes(count, columns);
  to_raw.setIdentity(columns, columns);
  for (Eigen::Index c = 1; c < columns; ++c) {
    for (Eigen::Index j = 0; j < count; ++j) rows(j, c) = groups[j].covariates.at(c - 1);
    const double centre = rows.col(c).mean();
    const double range = rows.col(c).maxCoeff() - rows.col(c).minCoeff();
    const double scale = range > 0 ? range : 1;
    rows.col(c) = (rows.col(c).array() - centre) / scale;
    to_raw(0, c) = -centre / scale;
    to_raw(c, c) = 1 / scale;
  }
}

RatePosterior::RatePosterior(std::vector<RateGroup> groups, const RatePrior& prior)
    : groups_(std::move(groups)), prior_(prior), design_(groups_) {
  constexpr Interval kSearched{-40, 40};  // bounds the search for the mode, not the draws
  double successes = 0.5;
  double failures = 0.5;
  for (const RateGroup& group : groups_) {
    successes += group.successes;
    failures += group.trials - group.successes;
  }
  parameters_.assign(design_.rows.cols() + 1,
                     {"beta", Parameter::Role::shape, Parameter::Scale::linear, kSearched, 0});
  parameters_[0].name = "alpha";
  parameters_[0].start = -std::log((successes + failures) / static_cast<double>(groups_.size()));
  parameters_[1].start = std::log(successes / failures);
}

double RatePosterior::log_density(const Eigen::Ref<const Eigen::VectorXd>& point) const {
  constexpr double kLargestAlpha = 500;  // beyond it r leaves the range of a double
  constexpr double kImpossible = -std::numeric_limits<double>::infinity();
  if (!(std::abs(point[0]) < kLargestAlpha)) return kImpossible;
  const double r = std::exp(-point[0]);
  const auto beta = point.tail(point.size() - 1);
  double sum = -point[0] - prior_.power * std::log(prior_.offset + r);
  if (prior_.coefficient_sd) {
    sum -= 0.5 * (design_.to_raw.lazyProduct(beta) / *prior_.coefficient_sd).squaredNorm();
  }
  for (Eigen::Index j = 0; j < design_.rows.rows(); ++j) {
    const RateGroup& group = groups_[j];
    const double logit = design_.rows.row(j).dot(beta);
    sum += log_rising_factorial(r * logistic(logit), group.successes) +
           log_rising_factorial(r * logistic(-logit), group.trials - group.successes) -
           log_rising_factorial(r, group.trials);
  }
  return std::isnan(sum) ? kImpossible : sum;
}

void RatePosterior::evaluate(std::span<const double> points, std::span<double> log_densities) {
  const auto size = static_cast<Eigen::Index>(parameters_.size());
  for (std::size_t i = 0; i < log_densities.size(); ++i) {
    log_densities[i] = log_density(Eigen::VectorXd::Map(&points[i * size], size));
  }
}

double draw_beta(double a, double b, RandomStream& random) {
  const auto log_gamma_draw = [&](double shape) {
    constexpr double kSmallestShape = 1e-300;
    const double boosted = std::log(random.gamma(shape + 1));
    return boosted + std::log(random.uniform()) / std::max(shape, kSmallestShape);
  };
  const double first = log_gamma_draw(a);
  return logistic(first - log_gamma_draw(b));
}

}  // namespace lenslag
