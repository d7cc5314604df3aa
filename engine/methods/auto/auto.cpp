// --method auto: one blind, joint fit of all the images of a lens.
#include "config/options/auto.h"

#include "config/options/delay.h"
#include "config/options/model.h"
#include "config/options/verdict.h"
#include "engine/method.h"
#include "kernels/model/wavelengths.h"
#include "kernels/result/best_fit.h"
#include "kernels/search/blind_fit.h"

namespace lenslag {
namespace {

// About what an image adds to the cost, in plain likelihoods of the lens's points.
constexpr double kLikelihoodsPerImage = 1e5;

// The defaults give way where the lens, or an option that the user has set, rules them out.
ModelOptions lensed_model(const Problem& problem) {
  const Settings& settings = problem.settings;
  const ModelOptions asked = settings.get(auto_model_defaults());
  ModelOptions options = auto_model_defaults();
  const bool carma = asked.carma.p > 1;
  const bool one_band = problem.lens.bands.size() == 1;
  if (carma || (!one_band && !knows_wavelengths(problem.lens, asked))) {
    options.band_coupling = BandCoupling::simple;
  }
  if (carma || (!one_band && settings.get(options).band_coupling != BandCoupling::disc)) {
    options.source_smoothing = false;
    options.fast_source = options.smooth_source = true;
  }
  if (settings.is_set("model.smooth_source")) options.source_smoothing = false;
  options.shared_noise = carma;
  options.frame_noise = !carma && !settings.is_set("model.shared_noise");
  return settings.get(options);
}

// Here the source's parameters are the result, so each band gets its own.
ModelOptions single_image_model(const Problem& problem) {
  ModelOptions options = auto_model_defaults();
  options.band_coupling = BandCoupling::full;
  options.source_smoothing = options.slow_microlensing = options.fast_microlensing = false;
  options.image_amplitudes = options.frame_noise = options.heavy_tails = false;
  return problem.settings.get(options);
}

MethodResult fit_lens(const Problem& problem) {
  if (problem.lens.images.size() == 1) {
    MethodResult result = fit_single_image(problem.lens, single_image_model(problem));
    std::ranges::move(fit_band_lags(problem.lens, lensed_model(problem)),
                      std::back_inserter(result.models.front().parameters));
    return result;
  }
  const auto options = problem.settings.get<AutoOptions>();
  return fit_blind(
      problem.lens,
      {lensed_model(problem), options.prior, problem.settings.get<DelayOptions>().range,
       options.trimmed, static_cast<std::size_t>(options.draws), options.effort,
       options.night_hours / 24},
      problem.settings.get<VerdictOptions>(), problem.random.child("joint"));
}

class AutoMethod final : public Method {
 public:
  Step start(const Problem& problem) const override {
    const Lens& lens = problem.lens;
    return Stage{"lens", 1, kLikelihoodsPerImage * lens.images.size() * lens.point_count(), {}};
  }

  Record run(const Problem& problem, const Stage& /*stage*/, std::size_t /*task*/) const override {
    return to_record(fit_lens(problem));
  }

  Step reduce(const Problem& /*problem*/, const Stage& /*stage*/,
              std::span<const Record> results) const override {
    return result_from_record(results.front());
  }

  ModelOptions model(const Problem& problem) const override {
    return problem.lens.images.size() == 1 ? single_image_model(problem) : lensed_model(problem);
  }
};

const bool kAutoRegistered = register_method("auto", std::make_unique<AutoMethod>());

}  // namespace
}  // namespace lenslag
