// The posterior of the Beta-Binomial-Logit model's hyper-parameters, and its sampler.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "kernels/assess/rates.h"
#include "kernels/filter/likelihood.h"

namespace lenslag {

// The intercept and the covariates, centred and scaled so that their units do not matter.
struct RateDesign {
  explicit RateDesign(const std::vector<RateGroup>& groups);

  Eigen::MatrixXd rows;    // one a group
  Eigen::MatrixXd to_raw;  // from coefficients of `rows` to those of the covariates as given
};

inline double logistic(double x) { return 1 / (1 + std::exp(-x)); }

// A point is alpha = -ln r, then the coefficients of the design's rows.
class RatePosterior final : public Likelihood {
 public:
  RatePosterior(std::vector<RateGroup> groups, const RatePrior& prior);

  const RateDesign& design() const { return design_; }
  double log_density(const Eigen::Ref<const Eigen::VectorXd>& point) const;

  const std::vector<Parameter>& parameters() const override { return parameters_; }
  void evaluate(std::span<const double> points, std::span<double> log_densities) override;

 private:
  std::vector<RateGroup> groups_;
  RatePrior prior_;
  RateDesign design_;
  std::vector<Parameter> parameters_;
};

// Independent draws by acceptance and rejection (section 1.4), one a column. A posterior that is
// far from its envelope gives fewer than `count`; std::runtime_error if that leaves too few.
Eigen::MatrixXd draw_hyperparameters(RatePosterior& posterior, int count, RandomStream& random);

// Accurate for shapes so small that a gamma draw would underflow.
double draw_beta(double a, double b, RandomStream& random);

}  // namespace lenslag
