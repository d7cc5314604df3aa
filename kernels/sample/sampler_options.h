// The priors, and how the Markov chain samplers run.
#pragma once

#include <optional>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// Independent uniform correlations need not form a valid matrix. Two priors on those that do:
enum class CorrelationPrior {
  joint,     // uniform over the matrices, under which high correlations in many bands are rare
  marginal,  // each correlation by itself is uniform (Barnard, McCulloch & Meng 2000)
};

// Sections 2.4 and 2.5 of Tak et al. (2017), and section 4 of Hu & Tak (2020). An inverse-gamma
// prior with zero shape and scale is uniform in the logarithm.
struct PriorOptions {
  double sigma_shape = 1;  // of the inverse-gamma prior on sigma^2
  std::optional<double> sigma_scale;
  bool sigma_scale_from_data = false;
  double tau_shape = 1;
  double tau_scale = 1;
  CorrelationPrior correlations = CorrelationPrior::joint;

  // The Gibbs sampler's; the collapsed one has ModelOptions::linear_prior_sd.
  Interval mean_range{-30, 30};
  double polynomial_variance = 1e5;
};

enum class DelayUpdate { jump, metropolis, ram, tempered };

// Rung j has the temperature base^j, and steps that are growth^(j - 1) times those of the first.
struct TemperatureLadder {
  int rungs = 5;
  double base = 4;
  double growth = 1.2;
};

struct SamplerOptions {
  DelayUpdate delay_update = DelayUpdate::jump;
  std::optional<double> delay_scale;  // of the first Metropolis steps
  std::optional<double> jump_scale;   // of RAM and tempered transitions
  std::optional<double> tau_scale;    // of the Gibbs sampler's first steps in ln tau
  TemperatureLadder ladder;
  int ram_tries = 200;
  bool asis = true;
  bool adapt = true;

  std::vector<double> start;  // delays
  std::optional<double> start_spread;

  // Zero leaves each of these four to the sampler.
  int chains = 0;
  int burn_in = 0;
  int iterations = 0;
  int thin = 0;

  double target_ess = 400;
  double max_rhat = 1.01;
  double max_weight_error = 0.01;
  int max_iterations = 200000;
  int source_draws = 4;
  bool prior_sensitivity = false;
};

}  // namespace lenslag
