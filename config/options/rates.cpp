#include "config/options/rates.h"

#include "config/settings.h"

namespace lenslag {
namespace {

const bool kRatesOptionsRegistered = register_options<RatesOptions>();

}  // namespace

void declare_options(OptionTable& table, RatesOptions& options) {
  RatePrior& prior = options.model.prior;
  table.add("rates.prior_offset", prior.offset, {0, 1e9},
            "t in the hyper-prior dr / (t + r)^power, which is improper at 0");
  table.add("rates.prior_power", prior.power, {0, 100},
            "the power in the hyper-prior dr / (t + r)^power");
  table.add("rates.coefficient_sd", prior.coefficient_sd, {1e-6, 1e6},
            "sd of a normal prior on each regression coefficient; by default it is flat");
  table.add("rates.level", options.model.level, {0.01, 0.9999}, "probability within an interval");
  table.add("rates.draws", options.model.draws, {100, 1e6}, "posterior draws");
  table.add("rates.mocks", options.mocks, {0, 1e6},
            "mock data sets on which to check the intervals' coverage");
  table.add("rates.seed", options.seed, "seed of the draws and mocks");
}

}  // namespace lenslag
