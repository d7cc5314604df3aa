// --method collapsed: one posterior for all images and bands, with any model.
#include "kernels/sample/collapsed.h"

#include <numeric>

#include "engine/methods/bayes/chain_method.h"

namespace lenslag {
namespace {

class CollapsedMethod final : public ChainMethod {
  std::vector<std::vector<int>> fits(const Problem& problem) const override {
    std::vector<int> images(problem.lens.images.size());
    std::iota(images.begin(), images.end(), 0);
    return {images};
  }

  // Two groups, which tune themselves apart, so that R-hat sees it if either goes astray.
  Layout layout(const ChainFit& fit, const PosteriorModes& /*modes*/) const override {
    return {kLanes, 2 * kLanes, CollapsedSampler::usual_burn_in(fit.model.dimension())};
  }

  std::unique_ptr<Sampler> make_sampler(ChainFit& fit, PosteriorModes modes) const override {
    return std::make_unique<CollapsedSampler>(fit.model, fit.priors, std::move(modes), fit.options);
  }
};

const bool kCollapsedRegistered = register_method("collapsed", std::make_unique<CollapsedMethod>());

}  // namespace
}  // namespace lenslag
