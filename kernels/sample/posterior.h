// A likelihood times its priors, in coordinates that suit a sampler.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kernels/filter/likelihood.h"
#include "kernels/filter/model_options.h"
#include "kernels/sample/sampler_options.h"

namespace lenslag {

struct InverseGamma {
  double shape = 0;
  double scale = 0;

  // On a coordinate whose `power`-fold is ln x.
  Prior prior(double power) const { return {Prior::Shape::inverse_gamma, shape, scale, power}; }
  // Of ln x, without the constant.
  double log_density(double log_x) const;
};

// The papers' priors on the delays and the source. Any other parameter keeps its term's.
struct Priors {
  std::optional<Interval> delays;  // narrows those that the campaign allows
  InverseGamma variance;           // of each sigma^2
  InverseGamma timescale;
  CorrelationPrior correlations = CorrelationPrior::joint;
  std::size_t carma_coordinates = 0;  // after the delays; they are uniform
};

// The inverse-gamma priors are for the DRW; those of a CARMA source are uniform.
Priors choose_priors(const PriorOptions& options, const ModelOptions& model, const Lens& magnitudes,
                     std::optional<Interval> delays);

// Delays, ln sigma and ln tau are the model's own coordinates. Correlations become the inverse
// hyperbolic tangents of partial correlations, which always form a valid matrix, and the rest
// become logits within their bounds. As a Likelihood it is the log posterior density, for the
// maximisers.
class Posterior final : public Likelihood {
 public:
  // Throws std::invalid_argument if no delay is left.
  Posterior(Likelihood& model, const Priors& priors);

  const std::vector<Parameter>& parameters() const override { return parameters_; }
  void evaluate(std::span<const double> points, std::span<double> log_densities) override;
  // The same, but minus infinity out of bounds.
  void log_density(std::span<const double> points, std::span<double> log_densities);

  // Writes the model's coordinates of one point, and returns the log prior density.
  double to_model(std::span<const double> point, std::span<double> model_point);
  const Priors& priors() const { return priors_; }

 private:
  double correlations_to_model(const double* coordinates, double* correlations);
  double marginal_prior_correction();

  Likelihood& model_;
  Priors priors_;
  std::vector<Parameter> parameters_;
  std::vector<Prior> model_priors_;  // on the model's own coordinates
  std::size_t first_correlation_ = 0;
  std::size_t first_logit_ = 0;
  std::size_t bands_ = 1;
  std::vector<double> factor_;
  std::vector<double> unexplained_;
  std::vector<double> column_;
  std::vector<double> model_points_;
  std::vector<double> log_priors_;
};

}  // namespace lenslag
