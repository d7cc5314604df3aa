// The [coverage] options: checks of a fit's error bars on mocks, and of its priors.
#pragma once

#include <string>
#include <vector>

#include "config/settings.h"

namespace lenslag {

struct CoverageOptions {
  int mocks = 200;
  double interval_scale = 1;
  double error_scale = 1;
  bool usual_priors = true;
  std::vector<std::string> priors;  // each is KEY=VALUE, or several with blanks between
};

void declare_options(OptionTable& table, CoverageOptions& options);

// The user's alternatives, after the usual ones for this method.
std::vector<std::string> alternative_priors(const CoverageOptions& options,
                                            const std::string& method);

// Throws UsageError.
Settings with_alternative(Settings settings, const std::string& alternative);

}  // namespace lenslag
