// Algorithm 1 of Tak et al. (2017): Metropolis-Hastings within Gibbs over the latent curve.
#pragma once

#include <vector>

#include "kernels/filter/lens_model.h"
#include "kernels/sample/landscape.h"
#include "kernels/sample/latent_curve.h"
#include "kernels/sample/polynomial_prior.h"
#include "kernels/sample/sampler.h"
#include "kernels/sample/transitions.h"

namespace lenslag {

// Throws std::invalid_argument unless the model is the paper's: one band of two or more images, the
// DRW, a polynomial and the stated errors, to which it can add excess noise.
void require_gibbs_model(const Lens& lens, const ModelOptions& options);

// One chain on two images. The polynomial is held in the second image's own time, so that an update
// of the delay leaves the microlensing where it is.
class GibbsSampler final : public Sampler {
 public:
  static constexpr std::size_t kUsualBurnIn = 2000;

  // `model` has the given options, and integrates its linear coefficients.
  GibbsSampler(LensModel& model, const ModelOptions& model_options, const Priors& priors,
               const PriorOptions& prior_options, PosteriorModes modes, SamplerOptions options);
  GibbsSampler(const GibbsSampler&) = delete;
  GibbsSampler& operator=(const GibbsSampler&) = delete;
  ~GibbsSampler() override = default;

  std::size_t chains() const override { return 1; }
  void start(std::size_t first_chain) override;
  void burn_in(std::size_t iterations, RandomStream& random) override;
  std::vector<double> sample(std::size_t draws, std::size_t thin, RandomStream& random) override;
  const MoveCounts& counts() const override { return counts_; }
  void exchange(Archive& archive) override;

 private:
  void iterate(RandomStream& random);
  void jump_collapsed(RandomStream& random);
  void update_excess_noise(RandomStream& random);
  void update_delay_and_latent(RandomStream& random);
  void update_polynomial(RandomStream& random);
  void interweave_polynomial(RandomStream& random);
  void update_mean(RandomStream& random);
  void update_sigma_and_tau(RandomStream& random);
  void adapt_scales();

  // The chain's state in the posterior's coordinates.
  std::vector<double> current_point() const;
  // Sets noise_ from these coordinates, and returns their log prior density.
  double set_noise(std::span<const double> coordinates);
  void set_data_precision();
  // Of the delay given all but the latent curve. It leaves the curve and its filter in trial_.
  double delay_log_density(double delay);
  // The log of the paper's prior on the linear coefficients over the collapsed model's.
  double prior_correction(std::span<const double> coefficients, double delay);
  // Draws from the normal distribution in precision_ and pull_, times the prior.
  void draw_polynomial(RandomStream& random);
  std::span<double> polynomial() { return std::span(linear_).subspan(1); }
  double trend(std::size_t point, std::span<const double> coefficients) const;
  double stationary_variance() const { return sigma_squared_ * tau_ / 2; }

  LensModel& model_;
  Posterior posterior_;
  PolynomialPrior polynomial_prior_;
  double collapsed_prior_sd_;
  PosteriorModes modes_;
  SamplerOptions options_;
  Transitions transitions_;

  // By point.
  std::vector<double> values_;
  std::vector<double> noise_;
  std::vector<std::size_t> noise_coordinate_;  // of its excess noise; empty if there is none
  std::vector<double> basis_;                  // one row a point; zero for the first image
  std::vector<double> detrended_;
  std::vector<double> data_precision_;  // of the polynomial given the latent curve

  struct Pass {
    MergedCurve curve;
    FilteredCurve filtered;
  };
  Pass current_;
  Pass trial_;
  std::vector<double> latent_;  // less the mean, in merged order
  std::vector<double> precision_;
  std::vector<double> pull_;

  ChainStates delay_{{0}, {0}};
  std::vector<double> linear_;  // the mean, then the polynomial
  std::vector<double> excess_;  // the posterior's coordinates after ln tau
  double sigma_squared_ = 0;
  double tau_ = 0;
  double delay_scale_ = 0;
  double tau_scale_ = 0;
  double iterations_ = 0;
  MoveCounts recent_;
  MoveCounts counts_;
};

}  // namespace lenslag
