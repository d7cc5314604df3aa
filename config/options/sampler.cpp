#include "config/options/sampler.h"

#include "config/settings.h"

namespace lenslag {
namespace {

constexpr Interval kChainCounts{0, 1024};
constexpr Interval kIterationCounts{0, 1e9};

const bool kSamplerOptionsRegistered = register_options<SamplerOptions>();
const bool kPriorOptionsRegistered = register_options<PriorOptions>();

}  // namespace

void declare_options(OptionTable& table, SamplerOptions& options) {
  table.choice("sampler.delay_update", options.delay_update,
               {"jump", "metropolis", "ram", "tempered"}, "how a chain moves in delay");
  table.add("sampler.delay_scale", options.delay_scale, kPositive,
            "first sd in days of a Metropolis step in delay; by default 2.4 sds of the main mode");
  table.add("sampler.jump_scale", options.jump_scale, kPositive,
            "sd in days of a RAM or tempered step; by default the distance between major modes");
  table.add("sampler.tau_scale", options.tau_scale, kPositive,
            "first sd of gibbs's step in ln tau; by default 2.4 posterior sds");
  table.add("sampler.rungs", options.ladder.rungs, {1, 100}, "rungs of a tempered transition");
  table.add("sampler.temperature_base", options.ladder.base, {1, 100},
            "ratio of the temperatures of neighbouring rungs");
  table.add("sampler.scale_growth", options.ladder.growth, {0.1, 10},
            "ratio of the steps on neighbouring rungs");
  table.add("sampler.ram_tries", options.ram_tries, {1, 1e6},
            "most proposals in one forced step of RAM");
  table.add("sampler.asis", options.asis, "interweave the polynomial's update in gibbs");
  table.add("sampler.adapt", options.adapt, "tune the proposals as the chains run");
  table.add("sampler.start", options.start, kAnyNumber,
            "delays at which the chains start, in turn; by default at and around each major mode");
  table.add("sampler.start_spread", options.start_spread, kNotNegative,
            "days between a mode and the starts around it; by default 3 of its sds");
  table.add("sampler.chains", options.chains, kChainCounts,
            "chains, for collapsed rounded up to a multiple of 8; 0 leaves it to the method");
  table.add("sampler.burn_in", options.burn_in, kIterationCounts,
            "iterations that each chain discards; 0 leaves it to the method");
  table.add("sampler.iterations", options.iterations, kIterationCounts,
            "iterations of each chain after burn-in; 0 samples until the chains have converged");
  table.add("sampler.thin", options.thin, kIterationCounts,
            "keep one iteration in this many; 0 thins as the chains grow");
  table.add("sampler.target_ess", options.target_ess, {1, 1e6},
            "bulk and tail effective sample size that every parameter must reach");
  table.add("sampler.max_rhat", options.max_rhat, {1, kNoLimit},
            "R-hat that no parameter may exceed");
  table.add("sampler.max_weight_error", options.max_weight_error, {1e-4, 1},
            "Monte Carlo error that the weight of a delay's main mode may not exceed");
  table.add("sampler.max_iterations", options.max_iterations, {10, kIterationCounts.high},
            "budget of iterations a chain, after the first burn-in");
  table.add("sampler.source_draws", options.source_draws, {0, 10000},
            "draws of the latent curve to store");
  table.add("sampler.prior_sensitivity", options.prior_sensitivity,
            "sample the first pair again under six other priors on sigma and tau, for the report");
}

void declare_options(OptionTable& table, PriorOptions& options) {
  table.add("prior.sigma_shape", options.sigma_shape, kNotNegative,
            "shape of the inverse-gamma prior on sigma^2");
  table.add("prior.sigma_scale", options.sigma_scale, kNotNegative,
            "its scale in mag^2 a day; by default 2e-7 for a lens in one band, else 1e-7");
  table.add("prior.sigma_scale_from_data", options.sigma_scale_from_data,
            "take the squared mean error over the median cadence for that scale");
  table.add("prior.tau_shape", options.tau_shape, kNotNegative,
            "shape of the inverse-gamma prior on tau");
  table.add("prior.tau_scale", options.tau_scale, kNotNegative, "its scale in days");
  table.choice("prior.correlations", options.correlations, {"joint", "marginal"},
               "whether the bands' correlation matrix is uniform, or each correlation by itself");
  table.add("prior.mean_range", options.mean_range, kAnyNumber,
            "range of gibbs's uniform prior on the mean magnitude, LOW:HIGH");
  table.add("prior.polynomial_variance", options.polynomial_variance, kPositive,
            "variance of gibbs's normal prior on each polynomial coefficient");
}

}  // namespace lenslag
