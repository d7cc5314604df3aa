// The baseline of every benchmark.
#pragma once

#include <span>

namespace lenslag::bench {

// A scalar DRW Kalman log-likelihood of a merged, centred curve: one exp and one log a point.
double plain_log_likelihood(std::span<const double> time, std::span<const double> value,
                            std::span<const double> variance, double sigma, double tau);

// That many independent fused multiply-adds in the widest registers: the core's peak rate.
double multiply_adds(std::size_t count, double factor);

}  // namespace lenslag::bench
