// Costs in T, the time of one plain scalar likelihood on the same merged curve.
#pragma once

#include <benchmark/benchmark.h>

#include <functional>

#include "kernels/lens/lens.h"

namespace lenslag::bench {

// Runs `work` as the benchmark's loop, and reports its CPU time per item in T beside the target.
// `work` returns how many items it did: likelihoods, grid points, effective draws or fits. The
// baseline is timed between its calls, so that both see the same machine.
void measure_in_t(benchmark::State& state, const Lens& lens, double target,
                  const std::function<double()>& work);

}  // namespace lenslag::bench
