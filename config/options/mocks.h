// The [mocks] options: error bars from mock light curves.
#pragma once

#include <optional>

#include "config/option_table.h"

namespace lenslag {

struct MockOptions {
  int count = 1000;
  std::optional<double> delay_spread;
  int bins = 5;
  int tuning_count = 8;
  double noise_step = 0.2;
  double longest_period = 500;
  bool fast_source = true;
};

void declare_options(OptionTable& table, MockOptions& options);

}  // namespace lenslag
