// The [auto] options.
#pragma once

#include "config/option_table.h"
#include "kernels/filter/model_options.h"
#include "kernels/search/delay_prior.h"

namespace lenslag {

struct AutoOptions {
  DelayPrior prior;
  double trimmed = 0.002;
  int draws = 512;
  double effort = 1;
  double night_hours = 6;
};

void declare_options(OptionTable& table, AutoOptions& options);

// What `auto` fits where the user has not set a [model] option.
ModelOptions auto_model_defaults();

}  // namespace lenslag
