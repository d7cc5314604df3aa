// One posterior of some of a lens's images, as each task of a sampling method rebuilds it.
#pragma once

#include <vector>

#include "config/options/sampler.h"
#include "engine/method.h"
#include "kernels/filter/lens_model.h"
#include "kernels/sample/posterior.h"

namespace lenslag {

struct ChainFit {
  ChainFit(const Problem& problem, std::vector<int> its_images, ModelOptions its_options);

  std::vector<int> images;
  ModelOptions model_options;
  LensModel model;
  PriorOptions prior_options;
  Priors priors;
  SamplerOptions options;
};

}  // namespace lenslag
