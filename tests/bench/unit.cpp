#include "tests/bench/unit.h"

#include <ctime>
#include <vector>

#include "kernels/lens/photometry.h"
#include "tests/bench/plain_filter.h"

namespace lenslag::bench {
namespace {

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

class Baseline {
 public:
  explicit Baseline(const Lens& lens) {
    for (const Curve& curve : linearised_magnitudes(lens).curves) {
      for (std::size_t i = 0; i < curve.size(); ++i) {
        merged_.add(curve.time[i] - 6.35 * curve.image, curve.value[i] - curve.value[0],
                    curve.error[i]);
      }
    }
    merged_.sort_by_time();
    for (const double error : merged_.error) variance_.push_back(error * error);
  }

  // Long enough for the clock speed to settle after wide vector code.
  void sample() {
    const double begin = thread_seconds();
    while (thread_seconds() - begin < 0.02) {
      for (int i = 0; i < 20; ++i, ++calls_) {
        benchmark::DoNotOptimize(
            plain_log_likelihood(merged_.time, merged_.value, variance_, 0.02, 200 + i));
      }
    }
    seconds_ += thread_seconds() - begin;
  }

  double seconds_per_call() const { return seconds_ / calls_; }
  double sampled_seconds() const { return seconds_; }

 private:
  Curve merged_;
  std::vector<double> variance_;
  double seconds_ = 0;
  double calls_ = 0;
};

}  // namespace

void measure_in_t(benchmark::State& state, const Lens& lens, double target,
                  const std::function<double()>& work) {
  Baseline baseline(lens);
  baseline.sample();
  double items = 0;
  double seconds = 0;
  while (state.KeepRunning()) {
    const double begin = thread_seconds();
    items += work();
    seconds += thread_seconds() - begin;
    if (baseline.sampled_seconds() < seconds / 4) {
      state.PauseTiming();
      baseline.sample();
      state.ResumeTiming();
    }
  }
  state.counters["cost_T"] = seconds / items / baseline.seconds_per_call();
  state.counters["target_T"] = target;
  state.counters["T_us"] = 1e6 * baseline.seconds_per_call();
}

}  // namespace lenslag::bench
