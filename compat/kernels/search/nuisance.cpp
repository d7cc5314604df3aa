#include "kernels/search/nuisance.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <string_view>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

struct NamedPrior {
  std::string_view prefix;
  double median;  // zero for the parameter's own start
  double log_sd;
};

// The first match counts. Quasars vary by about 0.01 mag in a day and decorrelate within a year or
// so (MacLeod et al. 2010); microlensing ranges from nothing to tenths of a magnitude.
constexpr NamedPrior kNamedPriors[] = {
    {"sigma", 0.012, 1.5},
    {"tau", 300, 1.5},
    {"one_minus_rho", 0.05, 1.5},
    {"fast_source_sd", 0.002, 1.2},
    {"fast_source_tau", 5, 0.7},
    {"smooth_source", 0.03, 2.5},
    {"fast_microlensing_tau", 100, 0.8},
    {"fast_microlensing", 0.003, 1.8},
    {"slow_microlensing", 0.015, 1.8},
    {"colour_drift", 0.02, 1.5},
    {"microlensing_ratio", 1, 0.4},
    {"error_scale", 1, 0.3},
    {"excess_noise", 0, 1.5},
    {"", 0, 2.5},
};

constexpr std::size_t kDrawsPerCoordinate = 8;
constexpr std::size_t kKeptDraws = 64;
// Of the logistic proposal, whose tails cover an amplitude that the data bound only from above.
constexpr double kProposalScale = 0.58;

// Rows chosen in proportion to the weights, which sum to one, at even steps.
std::vector<double> resample_rows(const std::vector<double>& rows,
                                  const std::vector<double>& weights, std::size_t count) {
  const std::size_t size = rows.size() / weights.size();
  std::vector<double> chosen;
  std::size_t row = 0;
  double reached = weights[0];
  for (std::size_t k = 0; k < count; ++k) {
    while (row + 1 < weights.size() && reached * count < k + 0.5) reached += weights[++row];
    chosen.insert(chosen.end(), &rows[row * size], &rows[row * size] + size);
  }
  return chosen;
}

}  // namespace

NuisancePosterior::NuisancePosterior(Likelihood& likelihood) : likelihood_(likelihood) {
  for (const Parameter& parameter : std::span(parameters()).subspan(delay_count())) {
    const NamedPrior& prior = *std::ranges::find_if(
        kNamedPriors, [&](const NamedPrior& p) { return parameter.name.starts_with(p.prefix); });
    means_.push_back(prior.median > 0 ? std::log(prior.median) : parameter.start);
    sds_.push_back(std::min(prior.log_sd, parameter.bounds.width() / 3));
    log_normaliser_ -= std::log(sds_.back() * std::sqrt(2 * std::numbers::pi));
  }
}

void NuisancePosterior::evaluate(std::span<const double> points,
                                 std::span<double> log_likelihoods) {
  likelihood_.evaluate(points, log_likelihoods);
  const std::size_t size = dimension();
  for (std::size_t row = 0; row < log_likelihoods.size(); ++row) {
    if (!std::isfinite(log_likelihoods[row])) continue;
    const auto nuisances = points.subspan(row * size, size).last(means_.size());
    log_likelihoods[row] += log_normaliser_;
    for (std::size_t k = 0; k < means_.size(); ++k) {
      const double distance = (nuisances[k] - means_[k]) / sds_[k];
      log_likelihoods[row] -= distance * distance / 2;
    }
  }
}

Maximum most_probable(NuisancePosterior& posterior, std::span<const double> start) {
  return maximise(posterior, start,
                  {.fixed = posterior.delay_count(), .tolerance = 0.03, .max_iterations = 60});
}

NuisanceFit marginalise(NuisancePosterior& posterior, Maximum maximum, RandomStream random,
                        std::size_t effort) {
  const std::size_t size = posterior.dimension();
  const auto free = static_cast<Eigen::Index>(size - posterior.delay_count());
  const std::vector<double> covariance = covariance_at(posterior, maximum);
  const Eigen::MatrixXd factor =
      Eigen::Map<const Eigen::MatrixXd>(covariance.data(), free, free).llt().matrixL();
  const double log_volume = (kProposalScale * factor.diagonal()).array().log().sum();

  const std::size_t count = effort * kDrawsPerCoordinate * static_cast<std::size_t>(free);
  std::vector<double> points;
  std::vector<double> log_proposals;
  Eigen::VectorXd noise(free);
  for (std::size_t draw = 0; draw < count; draw += 2) {
    double log_proposal = -log_volume;
    for (double& z : noise) {
      const double u = random.uniform();
      z = kProposalScale * std::log(u / (1 - u));
      log_proposal += std::log(u * (1 - u));
    }
    for (const double sign : {1, -1}) {
      points.insert(points.end(), maximum.point.begin(), maximum.point.end());
      Eigen::Map<Eigen::VectorXd>(&points[points.size() - free], free) +=
          sign * factor.lazyProduct(noise);
      log_proposals.push_back(log_proposal);
    }
  }
  std::vector<double> weights(count);
  posterior.evaluate(points, weights);
  for (std::size_t i = 0; i < count; ++i) weights[i] -= log_proposals[i];
  // No single draw may carry the sum (Ionides 2008).
  const double cap = log_sum_exp(weights) - std::log(count) / 2;
  for (double& weight : weights) weight = std::min(weight, cap);
  const double total = log_sum_exp(weights);
  for (double& weight : weights) weight = std::exp(weight - total);
  return {std::move(maximum), total - std::log(count),
          resample_rows(points, weights, effort * kKeptDraws),
          resample_rows(points, weights, kLanes)};
}

std::size_t find_parameter(const Likelihood& likelihood, const std::string& name) {
  const std::vector<Parameter>& parameters = likelihood.parameters();
  return std::ranges::find(parameters, name, &Parameter::name) - parameters.begin();
}

}  // namespace lenslag
