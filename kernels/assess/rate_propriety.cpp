#include <Eigen/Cholesky>
#include <cmath>
#include <string>

#include "kernels/assess/rate_posterior.h"

namespace lenslag {
namespace {

// By Gram-Schmidt on the columns, which RateDesign has scaled to a range of one.
Eigen::Index design_rank(Eigen::MatrixXd rows) {
  constexpr double kNegligible = 1e-7;
  Eigen::Index rank = 0;
  for (Eigen::Index c = 0; c < rows.cols(); ++c) {
    if (rows.col(c).norm() < kNegligible) continue;
    ++rank;
    rows.col(c).normalize();
    for (Eigen::Index later = c + 1; later < rows.cols(); ++later) {
      rows.col(later) -= rows.col(c).dot(rows.col(later)) * rows.col(c);
    }
  }
  return rank;
}

// Whether a logistic regression has a finite maximum. If the covariates separate the outcomes,
// Newton's steps never become small.
bool has_finite_logistic_fit(const Eigen::MatrixXd& rows, const std::vector<bool>& outcomes) {
  constexpr int kMostSteps = 25;  // each adds about one to a runaway logit, which must stay exact
  constexpr double kSmallStep = 1e-4;
  const Eigen::Index size = rows.cols();
  Eigen::VectorXd beta = Eigen::VectorXd::Zero(size);
  for (int iteration = 0; iteration < kMostSteps; ++iteration) {
    Eigen::MatrixXd information = Eigen::MatrixXd::Zero(size, size);
    Eigen::MatrixXd step = Eigen::MatrixXd::Zero(size, 1);
    for (Eigen::Index j = 0; j < rows.rows(); ++j) {
      const double logit = rows.row(j).dot(beta);
      step += (outcomes[j] ? logistic(-logit) : -logistic(logit)) * rows.row(j).transpose();
      information +=
          logistic(logit) * logistic(-logit) * rows.row(j).transpose().lazyProduct(rows.row(j));
    }
    const Eigen::LLT<Eigen::MatrixXd> factor(information);
    if (factor.info() != Eigen::Success) return false;
    factor.solveInPlace(step);
    beta += step;
    if (step.norm() < kSmallStep) return true;
  }
  return false;
}

[[noreturn]] void refuse_improper(const std::string& condition) {
  throw ImproperPosterior("the posterior is improper: " + condition);
}

void require_full_rank(const Eigen::MatrixXd& rows, const std::string& whose) {
  const Eigen::Index rank = design_rank(rows);
  if (rank == rows.cols()) return;
  refuse_improper("a flat prior on the coefficients needs the covariate matrix of " + whose +
                  " to have full rank " + std::to_string(rows.cols()) +
                  ", intercept included, but its rank is " + std::to_string(rank));
}

}  // namespace

void check_propriety(const std::vector<RateGroup>& groups, const RatePrior& prior) {
  if (groups.empty()) throw std::invalid_argument("there are no groups");
  if (!(prior.power > 1)) {
    refuse_improper("the prior on r must fall faster than 1/r, whatever the data");
  }
  std::vector<Eigen::Index> interior;
  std::vector<Eigen::Index> tried;
  std::vector<bool> all_successes;
  for (Eigen::Index j = 0; j < std::ssize(groups); ++j) {
    const RateGroup& group = groups[j];
    if (group.successes > 0 && group.successes < group.trials) interior.push_back(j);
    if (group.trials == 0) continue;
    tried.push_back(j);
    all_successes.push_back(group.successes == group.trials);
  }
  if (prior.offset == 0 && static_cast<double>(interior.size()) < prior.power) {
    refuse_improper("the improper prior on r needs at least " +
                    std::to_string(std::lround(std::ceil(prior.power))) +
                    " interior groups (0 < successes < trials), but the data have " +
                    std::to_string(interior.size()));
  }
  if (prior.coefficient_sd) return;

  const Eigen::MatrixXd rows = RateDesign(groups).rows;
  if (!interior.empty()) {
    require_full_rank(rows(interior, Eigen::indexing::all),
                      "the interior groups (0 < successes < trials)");
    return;
  }
  require_full_rank(rows(tried, Eigen::indexing::all), "the groups");
  if (!has_finite_logistic_fit(rows(tried, Eigen::indexing::all), all_successes)) {
    refuse_improper(
        "with no interior group (0 < successes < trials), a flat prior on the coefficients needs "
        "groups of all successes and groups of all failures that the covariates do not separate");
  }
}

}  // namespace lenslag
