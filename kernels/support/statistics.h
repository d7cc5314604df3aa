// Summaries of samples.
#pragma once

#include <span>

namespace lenslag {

// Each is NaN for an empty sample.
double mean(std::span<const double> sample);
double standard_deviation(std::span<const double> sample);  // divides by n - 1
double covariance(std::span<const double> a, std::span<const double> b);
double median(std::span<const double> sample);
double quantile(std::span<const double> sample, double probability);  // interpolates linearly

// log(sum(exp(x))) without overflow; minus infinity for an empty sum.
double log_sum_exp(std::span<const double> logs);

}  // namespace lenslag
