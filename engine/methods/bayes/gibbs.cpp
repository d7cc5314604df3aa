// --method gibbs: the sampler of Tak et al. (2017), on each pair of images.
#include "kernels/sample/gibbs.h"

#include <algorithm>

#include "engine/methods/bayes/chain_method.h"
#include "kernels/sample/collapsed.h"

namespace lenslag {
namespace {

constexpr std::size_t kGibbsChainsPerMode = 3;
constexpr std::size_t kFewestGibbsChains = 6;

class GibbsMethod final : public ChainMethod {
  std::vector<std::vector<int>> fits(const Problem& problem) const override {
    require_gibbs_model(problem.lens, model(problem));
    std::vector<std::vector<int>> pairs;
    for (const ImagePair pair : image_pairs(problem.lens)) {
      pairs.push_back({pair.first, pair.second});
    }
    return pairs;
  }

  // One chain cannot fit the proposals of its jumps; a short collapsed run does it for all.
  void refine(ChainFit& fit, PosteriorModes& modes, RandomStream& random) const override {
    if (fit.options.delay_update != DelayUpdate::jump) return;
    CollapsedSampler pilot(fit.model, fit.priors, modes, {});
    pilot.start(0);
    pilot.burn_in(CollapsedSampler::usual_burn_in(fit.model.dimension()), random);
    modes = pilot.modes();
  }

  Layout layout(const ChainFit& /*fit*/, const PosteriorModes& modes) const override {
    return {1, std::max(kFewestGibbsChains, kGibbsChainsPerMode * modes.major_modes()),
            GibbsSampler::kUsualBurnIn};
  }

  std::unique_ptr<Sampler> make_sampler(ChainFit& fit, PosteriorModes modes) const override {
    return std::make_unique<GibbsSampler>(fit.model, fit.model_options, fit.priors,
                                          fit.prior_options, std::move(modes), fit.options);
  }
};

const bool kGibbsRegistered = register_method("gibbs", std::make_unique<GibbsMethod>());

}  // namespace
}  // namespace lenslag
