#include <benchmark/benchmark.h>
#include <hwy/targets.h>

#include <cstdlib>

int main(int argc, char** argv) {
  // Highway gives the better instruction sets the lower bits.
  if (std::getenv("LENSLAG_BENCH_AVX2") != nullptr) hwy::DisableTargets(HWY_AVX2 - 1);
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 1;
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
