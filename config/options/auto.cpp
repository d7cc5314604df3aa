#include "config/options/auto.h"

#include "config/settings.h"

namespace lenslag {
namespace {

const bool kAutoOptionsRegistered = register_options<AutoOptions>();

}  // namespace

void declare_options(OptionTable& table, AutoOptions& options) {
  table.choice("auto.prior", options.prior.shape, {"broad", "flat", "normal"},
               "prior on each delay; broad is (1 + |delay - centre| / scale)^-2");
  table.add("auto.prior_scale", options.prior.scale, kPositive,
            "scale of the broad prior, or sd of the normal one, in days");
  table.add("auto.prior_centres", options.prior.centres, kAnyNumber,
            "expected delays of the second and later images behind the first; zero if absent");
  table.add("auto.trimmed", options.trimmed, {0, 0.1},
            "share of the posterior, furthest from its median, that the mean and sd leave out");
  table.add("auto.draws", options.draws, {16, 1e6}, "posterior draws to store for a lens");
  table.add("auto.effort", options.effort, {0.01, 1000}, "factor on the length of the chains");
  table.add("auto.night_hours", options.night_hours, {0, 24},
            "a band's visits within so many hours are fitted as their mean; 0 keeps them apart");
}

ModelOptions auto_model_defaults() {
  ModelOptions options;
  options.band_coupling = BandCoupling::disc;
  options.source_smoothing = options.image_amplitudes = true;
  options.microlensing_order = 0;
  options.slow_microlensing = true;
  options.fast_microlensing = true;
  options.error_scale = true;
  options.excess_noise = ExcessNoise::telescope;
  options.telescope_offsets = true;
  options.covariates = options.frame_noise = true;
  options.outliers = options.heavy_tails = true;
  options.flux_conversion = FluxConversion::linearised;
  return options;
}

}  // namespace lenslag
