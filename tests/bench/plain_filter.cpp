#include "tests/bench/plain_filter.h"

#include <cmath>
#include <numbers>

namespace lenslag::bench {

double plain_log_likelihood(std::span<const double> time, std::span<const double> value,
                            std::span<const double> variance, double sigma, double tau) {
  const double stationary = sigma * sigma * tau / 2;
  const double rate = -1 / tau;
  double mean = 0;
  double spread = stationary;
  double deviance = 0;
  double previous = time.front();
  for (std::size_t i = 0; i < time.size(); ++i) {
    const double decay = std::exp(rate * (time[i] - previous));
    previous = time[i];
    mean *= decay;
    spread = stationary + decay * decay * (spread - stationary);
    const double total = spread + variance[i];
    const double precision = 1 / total;
    const double innovation = value[i] - mean;
    deviance += std::log(total) + innovation * innovation * precision;
    mean += spread * precision * innovation;
    spread *= variance[i] * precision;
  }
  return -(deviance + static_cast<double>(time.size()) * std::log(2 * std::numbers::pi)) / 2;
}

double multiply_adds(std::size_t count, double factor) {
#ifdef __AVX512F__
  constexpr std::size_t kBytes = 64;
#else
  constexpr std::size_t kBytes = 32;
#endif
  using Register = double __attribute__((vector_size(kBytes)));
  constexpr std::size_t kChains = 12;
  Register sums[kChains];
  for (std::size_t k = 0; k < kChains; ++k) sums[k] = Register{} + static_cast<double>(k);
  for (std::size_t done = 0; done < count; done += kChains * kBytes / sizeof(double)) {
    for (Register& sum : sums) sum = sum * factor + factor;
  }
  double total = 0;
  for (const Register& sum : sums) {
    for (std::size_t lane = 0; lane < kBytes / sizeof(double); ++lane) total += sum[lane];
  }
  return total;
}

}  // namespace lenslag::bench
