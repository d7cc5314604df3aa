// The [rates] options: the Beta-Binomial-Logit model behind `rates` and `score --by`.
#pragma once

#include <cstdint>

#include "config/option_table.h"
#include "kernels/assess/rates.h"

namespace lenslag {

struct RatesOptions {
  RateOptions model;
  int mocks = 0;
  std::uint64_t seed = 1;
};

void declare_options(OptionTable& table, RatesOptions& options);

}  // namespace lenslag
