// The baseline of every benchmark.
#pragma once

#include <span>

namespace lenslag::bench {

// A scalar DRW Kalman log-likelihood of a merged, centred curve: one exp and one log a point.
double plain_log_likelihood(std::span<const double> time, std::span<const double> value,
                            std::span<const double> variance, double sigma, double tau);

}  // namespace lenslag::bench
