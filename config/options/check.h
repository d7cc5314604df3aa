// The [check] options: the test of an error bar against the fit's residuals.
#pragma once

#include "config/option_table.h"

namespace lenslag {

struct CheckOptions {
  bool residuals = true;
  double max_error_ratio = 2;
};

void declare_options(OptionTable& table, CheckOptions& options);

}  // namespace lenslag
