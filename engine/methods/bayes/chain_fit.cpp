#include "engine/methods/bayes/chain_fit.h"

#include "config/options/delay.h"

namespace lenslag {

ChainFit::ChainFit(const Problem& problem, std::vector<int> its_images, ModelOptions its_options)
    : images(std::move(its_images)),
      model_options(std::move(its_options)),
      model(select_images(problem.lens, images), model_options, LinearTreatment::integrate),
      prior_options(problem.settings.get<PriorOptions>()),
      priors(choose_priors(prior_options, model_options, model.magnitudes(),
                           problem.settings.get<DelayOptions>().range)),
      options(problem.settings.get<SamplerOptions>()) {}

}  // namespace lenslag
