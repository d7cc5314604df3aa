// The search for unresolved lenses, most of whose candidates are single quasars.
#include "kernels/blend/unresolved.h"

#include "tests/bench/unit.h"
#include "tests/support/blended_lens.h"

namespace lenslag::bench {
namespace {

// The mean over sources of which the screen stops most.
void unresolved_single_source(benchmark::State& state) {
  std::vector<Lens> sources(60);
  for (std::size_t k = 0; k < sources.size(); ++k) {
    sources[k] = testing::blended_lens({.flux_ratio = 0, .noise = 0.003 * (1 + k % 10)}, k);
  }
  measure_in_t(state, sources.front(), 20000, [&] {
    for (const Lens& source : sources) {
      benchmark::DoNotOptimize(measure_unresolved(source, std::nullopt, {}));
    }
    return static_cast<double>(sources.size());
  });
}
BENCHMARK(unresolved_single_source)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace lenslag::bench
