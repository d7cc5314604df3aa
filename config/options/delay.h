// The [delay] options: where to look.
#pragma once

#include <optional>

#include "config/option_table.h"

namespace lenslag {

struct DelayOptions {
  std::optional<Interval> range;
  double step = 0.1;
};

void declare_options(OptionTable& table, DelayOptions& options);

}  // namespace lenslag
