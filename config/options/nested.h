// The [nested] options: the grid of models, their priors and the sampler.
#pragma once

#include <vector>

#include "config/option_table.h"
#include "kernels/sample/nested/carma_fit.h"

namespace lenslag {

struct NestedOptions {
  std::vector<int> ar_orders{1, 2, 3, 4};
  std::vector<int> polynomial_orders{1, 2, 3};
  double days_per_live_point = 4;
  CarmaFitOptions fit;
};

void declare_options(OptionTable& table, NestedOptions& options);

}  // namespace lenslag
