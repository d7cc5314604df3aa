// CARMA likelihoods and a whole TD-CARMA fit of J1001. carma_peers.py runs the peers beside them.
#include <filesystem>

#include "io/read/catalog.h"
#include "kernels/filter/lens_model.h"
#include "kernels/sample/nested/carma_fit.h"
#include "tests/bench/unit.h"
#include "tests/support/shared_data.h"

namespace lenslag::bench {
namespace {

bool load_j1001(benchmark::State& state, Lens& lens) {
  const std::string path = testing::shared_path("data/cosmograil/J1001.rdb");
  if (!std::filesystem::exists(path)) {
    state.SkipWithError("no shared data: set LENSLAG_SHARED");
    return false;
  }
  lens = read_lens_file(path);
  return true;
}

// With q = p - 1. The mean and the polynomial of order m are integrated out. The lanes have one
// delay as in a profile, or each its own as in a sampler; the roots are real, or complex in pairs.
void carma_likelihood(benchmark::State& state) {
  Lens lens;
  if (!load_j1001(state, lens)) return;
  ModelOptions options;
  options.carma.p = static_cast<int>(state.range(0));
  options.carma.q = options.carma.p - 1;
  options.microlensing_order = static_cast<int>(state.range(1));
  LensModel model(lens, options, LinearTreatment::integrate);
  std::vector<double> points;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    std::vector<double> point = model.start();
    point[0] = 120 + 0.7 * static_cast<double>(lane * state.range(2));
    point[1] += 0.01 * static_cast<double>(lane);
    for (int k = 1; state.range(3) != 0 && k < options.carma.p; k += 2) point[2 + k] = 1;
    points.insert(points.end(), point.begin(), point.end());
  }
  std::vector<double> values(kLanes);
  measure_in_t(state, lens, options.carma.p == 2 ? 1.0 / 3 : 1, [&] {
    constexpr int kPasses = 50;
    for (int pass = 0; pass < kPasses; ++pass) model.evaluate(points, values);
    return kPasses * kLanes;
  });
}
BENCHMARK(carma_likelihood)
    ->ArgNames({"p", "m", "own_delays", "complex"})
    ->ArgsProduct({{2, 4}, {0, 3}, {0}, {0}})
    ->ArgsProduct({{2, 4}, {3}, {0}, {1}})
    ->ArgsProduct({{2, 4}, {3}, {1}, {0}})
    ->Unit(benchmark::kMillisecond);

void carma_nested_fit(benchmark::State& state) {
  Lens lens;
  if (!load_j1001(state, lens)) return;
  ModelOptions options;
  options.carma = {2, 1};
  options.linear_prior_sd = 1;
  CarmaFit fit;
  measure_in_t(state, lens, 1e6, [&] {
    fit = fit_carma(lens, options, std::array{Interval{-200, 200}}, {}, RandomStream(1));
    return 1;
  });
  state.counters["likelihoods"] = static_cast<double>(fit.evaluations);
  state.counters["ln_z"] = fit.evidence.log_value;
  state.counters["delay"] = fit.delay.mean;
  state.counters["sd"] = fit.delay.sd;
}
BENCHMARK(carma_nested_fit)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace lenslag::bench
