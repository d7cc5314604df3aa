// The Markov chain samplers.
#include <algorithm>
#include <cmath>
#include <filesystem>

#include "engine/method.h"
#include "io/read/catalog.h"
#include "kernels/sample/collapsed.h"
#include "kernels/sample/diagnostics.h"
#include "kernels/sample/gibbs.h"
#include "tests/bench/unit.h"
#include "tests/support/drw_lens.h"
#include "tests/support/shared_data.h"

namespace lenslag::bench {
namespace {

std::string sampled_pair_path() {
  return testing::shared_path("data/tdc1/rung3/tdc1_rung3_double_pair81.txt");
}

bool skips_sampled_pair(benchmark::State& state) {
  if (std::filesystem::exists(sampled_pair_path())) return false;
  state.SkipWithError("no shared data: set LENSLAG_SHARED");
  return true;
}

// Pair 81 with its modes found, which is where the R package's sampler starts too.
struct MappedPair {
  MappedPair() {
    Posterior posterior(model, priors);
    const std::vector<double> grid = delay_grid({-100, 100}, 0.75);
    const DelayMap map{grid, profile_likelihood(posterior, grid)};
    modes = find_posterior_modes(posterior, {&map, 1});
  }

  Lens lens = read_lens_file(sampled_pair_path());
  LensModel model{lens, {}, LinearTreatment::integrate};
  Priors priors = choose_priors({}, {}, model.magnitudes(), {});
  PosteriorModes modes;
};

// With the burn-in, and a draw of the linear coefficients at each iteration.
void collapsed_effective_draw(benchmark::State& state) {
  if (skips_sampled_pair(state)) return;
  constexpr std::size_t kDraws = 2000;
  MappedPair pair;
  RandomStream random(1);
  measure_in_t(state, pair.lens, 7, [&] {
    CollapsedSampler sampler(pair.model, pair.priors, pair.modes, {});
    sampler.start(0);
    sampler.burn_in(CollapsedSampler::usual_burn_in(pair.model.dimension()), random);
    const std::vector<double> rows = sampler.sample(kDraws, 1, random);
    std::vector<double> delays(kLanes * kDraws);
    for (std::size_t i = 0; i < delays.size(); ++i) {
      delays[i] = rows[i * (rows.size() / delays.size())];
    }
    return diagnose(delays, kLanes).ess_bulk;
  });
}
BENCHMARK(collapsed_effective_draw)->Unit(benchmark::kMillisecond);

void gibbs_iteration(benchmark::State& state) {
  if (skips_sampled_pair(state)) return;
  constexpr std::size_t kIterations = 2000;
  MappedPair pair;
  RandomStream random(1);
  GibbsSampler sampler(pair.model, {}, pair.priors, {}, pair.modes, {});
  sampler.start(0);
  measure_in_t(state, pair.lens, 8, [&] {
    benchmark::DoNotOptimize(sampler.sample(kIterations, 1, random));
    return kIterations;
  });
}
BENCHMARK(gibbs_iteration)->Unit(benchmark::kMillisecond);

// The whole method, until every parameter has an ESS of 400 and an R-hat of 1.01.
void collapsed_five_band_fit(benchmark::State& state) {
  const Problem problem{testing::drw_lens(testing::five_band_recipe(687), RandomStream(1)),
                        Settings(), RandomStream(1)};
  measure_in_t(state, problem.lens, 3e6, [&] {
    const ModelResult fit = solve(find_method("collapsed"), problem).models.at(0);
    double smallest = INFINITY;
    for (const ParameterResult& parameter : fit.parameters) {
      smallest = std::min({smallest, parameter.ess_bulk, parameter.ess_tail});
    }
    state.counters["least_ESS"] = smallest;
    return fit.arrays.number("chains/converged");
  });
}
BENCHMARK(collapsed_five_band_fit)->Unit(benchmark::kSecond)->Iterations(1);

}  // namespace
}  // namespace lenslag::bench
