#include "config/options/check.h"

#include "config/settings.h"

namespace lenslag {
namespace {

const bool kCheckOptionsRegistered = register_options<CheckOptions>();

}  // namespace

void declare_options(OptionTable& table, CheckOptions& options) {
  table.add("check.residuals", options.residuals,
            "refit each delay that profile or a sampler finds, with excess noise and fast "
            "microlensing");
  table.add("check.max_error_ratio", options.max_error_ratio, kPositive,
            "the most by which that may multiply the delay's error");
}

}  // namespace lenslag
