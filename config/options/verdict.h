// The [verdict] options: when a delay counts as a measurement.
#pragma once

#include "config/option_table.h"

namespace lenslag {

struct VerdictOptions {
  double max_relative_sd = 0.17;
  double precise_sd_days = 1;
  double max_sd_days = 20;
  double min_mode_weight = 0.99;
  double min_overlap = 0.1;
  double min_log_evidence = 3;
  double decisive_log_evidence = 5;
  double max_error_scale = 10;
};

void declare_options(OptionTable& table, VerdictOptions& options);

}  // namespace lenslag
