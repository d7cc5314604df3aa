#include "kernels/model/terms/terms.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

constexpr double kYearDays = 365.25;

std::map<std::string, TermFactory>& term_registry() {
  static std::map<std::string, TermFactory> terms;
  return terms;
}

}  // namespace

bool register_term(const std::string& name, TermFactory factory) {
  return term_registry().emplace(name, factory).second;
}

std::vector<std::string> registered_terms() {
  std::vector<std::string> names;
  for (const auto& entry : term_registry()) names.push_back(entry.first);
  return names;
}

std::vector<TermFactory> choose_terms(const Lens& magnitudes, const ModelOptions& options) {
  const bool lensed = magnitudes.images.size() > 1;
  const bool coloured = magnitudes.bands.size() > 1;
  const bool disc = options.band_coupling == BandCoupling::disc;
  // In a single image, fast microlensing cannot be told from the source.
  const bool fast = options.fast_microlensing && lensed;
  const bool slow = options.slow_microlensing;
  const std::pair<bool, TermFactory> choices[] = {
      {true, kSourceTerm},
      {true, kTrendTerm},
      {options.fast_source, kFastSourceTerm},
      {options.smooth_source, kSmoothSourceTerm},
      {coloured && disc, kBandDriftTerm},
      {fast, kFastMicrolensingTerm},
      {slow, kSlowMicrolensingTerm},
      {slow && coloured && lensed && !disc, kColourDriftTerm},
      {slow && coloured && disc, kColourSlopeTerm},
      {coloured && lensed && !options.drifting_images.empty(), kCurveDriftTerm},
      {(fast || slow) && coloured, disc ? kMicrolensingSlopeTerm : kMicrolensingRatioTerm},
      {options.error_scale, kErrorScaleTerm},
      {options.excess_noise != ExcessNoise::none, kExcessNoiseTerm},
      {options.image_amplitudes && lensed, kImageAmplitudeTerm},
      {options.frame_noise && lensed, kFrameNoiseTerm},
      {options.telescope_offsets, kTelescopeOffsetTerm},
      {options.shared_noise, kSharedNoiseTerm},
      {options.covariates, kCovariateTerm}};
  std::vector<TermFactory> chosen;
  for (const auto& [wanted, factory] : choices) {
    if (wanted) chosen.push_back(factory);
  }
  for (const std::string& name : options.terms) {
    const auto found = term_registry().find(name);
    if (found == term_registry().end()) {
      throw std::invalid_argument("model.terms names '" + name + "', but there is no such term");
    }
    chosen.push_back(found->second);
  }
  return chosen;
}

double walk_diffusion(double amplitude) {
  return 3 * amplitude * amplitude / (kYearDays * kYearDays * kYearDays);
}

double walk_lead_days(const Lens& lens) { return std::max(campaign(lens).width(), kYearDays); }

double walk_covariance(double amplitude, double lead_days, const Observation& a,
                       const Observation& b) {
  const auto [early, late] = std::minmax(a.time, b.time);
  return walk_diffusion(amplitude) *
         (lead_days * early * late + early * early * (3 * late - early) / 6);
}

double decay_covariance(double sd, double timescale, const Observation& a, const Observation& b) {
  return sd * sd * std::exp(-std::abs(a.time - b.time) / timescale);
}

ModelBuilder::Loading only_image(int image) {
  return [image](const Curve& curve) { return curve.image == image ? 1.0 : 0.0; };
}

}  // namespace lenslag
