#include "config/options/coverage.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <sstream>

namespace lenslag {
namespace {

const bool kCoverageOptionsRegistered = register_options<CoverageOptions>();

std::vector<std::string> usual_priors(const std::string& method) {
  if (method == "auto") return {"auto.prior=flat", "auto.prior_scale=5", "auto.prior_scale=500"};
  if (method == "gibbs" || method == "collapsed") {
    // As in appendix E of Tak et al. (2017), the last of each kind is strong enough to be wrong.
    return {"prior.tau_shape=0.1",     "prior.tau_shape=10",      "prior.tau_shape=80",
            "prior.sigma_scale=1e-05", "prior.sigma_scale=0.001", "prior.sigma_scale=0.1"};
  }
  return {};
}

}  // namespace

void declare_options(OptionTable& table, CoverageOptions& options) {
  table.add("coverage.mocks", options.mocks, {0, 1e6}, "mocks to draw from the fit and refit");
  table.add("coverage.interval_scale", options.interval_scale, {1e-3, 1e3},
            "factor on the width of each refit's intervals, to try narrower or wider error bars");
  table.add("coverage.error_scale", options.error_scale, {1e-3, 1e3},
            "factor on the errors that the mocks state, while their noise stays as it is");
  table.add("coverage.usual_priors", options.usual_priors,
            "repeat the fit under a set of other priors that suits the method");
  table.add({"coverage.priors",
             "further priors to repeat the fit under, as KEY=VALUE KEY=VALUE;KEY=VALUE;...",
             [&options](std::string_view text) {
               options.priors.clear();
               if (!text.empty()) options.priors = OptionTable::split(text, ';');
               for (const std::string& prior : options.priors) with_alternative({}, prior);
             },
             [&options] { return fmt::format("{}", fmt::join(options.priors, ";")); }});
}

std::vector<std::string> alternative_priors(const CoverageOptions& options,
                                            const std::string& method) {
  std::vector<std::string> priors;
  if (options.usual_priors) priors = usual_priors(method);
  priors.insert(priors.end(), options.priors.begin(), options.priors.end());
  return priors;
}

Settings with_alternative(Settings settings, const std::string& alternative) {
  std::istringstream words(alternative);
  for (std::string word; words >> word;) {
    const std::size_t equals = word.find('=');
    if (equals == std::string::npos) throw UsageError("'" + word + "' is not KEY=VALUE");
    const std::string key = word.substr(0, equals);
    for (const char* section : {"coverage.", "job.", "read.", "run."}) {
      if (key.starts_with(section)) throw UsageError("'" + key + "' is not an option of the fit");
    }
    settings.set(key, word.substr(equals + 1));
  }
  return settings;
}

}  // namespace lenslag
