#include "engine/methods/bayes/prior_sensitivity.h"

#include <array>
#include <string>
#include <utility>

#include "config/options/model.h"

namespace lenslag {
namespace {

constexpr std::array<std::pair<const char*, const char*>, 6> kTrialPriors{
    {{"prior.tau_shape", "0.1"},
     {"prior.tau_shape", "10"},
     {"prior.tau_shape", "80"},
     {"prior.sigma_scale", "0.001"},
     {"prior.sigma_scale", "0.1"},
     {"prior.sigma_scale", "10"}}};
constexpr std::size_t kTrialColumns = 3;

// 1,600 draws fill a histogram, and these chains decide no verdict.
Settings for_short_chains(Settings settings) {
  const Settings::Values changes{{"sampler.prior_sensitivity", "false"},
                                 {"check.residuals", "false"},
                                 {"sampler.delay_update", "jump"},
                                 {"sampler.start", ""},
                                 {"sampler.chains", "8"},
                                 {"sampler.burn_in", "0"},
                                 {"sampler.iterations", "600"},
                                 {"sampler.thin", "3"}};
  for (const auto& [key, value] : changes) settings.set(key, value);
  return settings;
}

}  // namespace

void store_prior_sensitivity(const Problem& problem, ImagePair pair, Record& arrays) {
  if (problem.lens.bands.size() > 1 || problem.settings.get<ModelOptions>().carma != CarmaOrder{}) {
    return;
  }
  std::vector<std::string> names;
  std::vector<double> kept;
  for (const auto& [key, value] : kTrialPriors) {
    Problem trial{select_pair(problem.lens, pair), for_short_chains(problem.settings),
                  problem.random.child("prior sensitivity").child(names.size())};
    trial.settings.set(key, value);
    if (std::string_view(key) == "prior.sigma_scale") {
      trial.settings.set("prior.sigma_scale_from_data", "false");
    }
    const Array draws =
        solve(find_method("collapsed"), trial).models.at(0).arrays.array("chains/draws");
    for (std::size_t row = 0; row < draws.values.size(); row += draws.shape[2]) {
      kept.insert(kept.end(), &draws.values[row], &draws.values[row] + kTrialColumns);
    }
    names.push_back(std::string(key).append("=").append(value));
  }
  const std::size_t draws = kept.size() / (names.size() * kTrialColumns);
  arrays.set("sensitivity/draws", std::move(kept), {names.size(), draws, kTrialColumns});
  arrays.set_texts("sensitivity/priors", std::move(names));
}

}  // namespace lenslag
