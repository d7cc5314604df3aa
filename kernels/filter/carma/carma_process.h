// A CARMA(p, q) process: white noise through the filter B(s) / A(s) (Meyer et al. 2023, A.2).
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "kernels/filter/model_options.h"

namespace lenslag {

inline constexpr std::size_t kMaxCarmaOrder = 8;

// The amplitude is the sd left by a one-pole high-pass filter with this time constant. Light curves
// measure that well, whatever the shape of the spectrum; the total variance they often do not.
inline constexpr double kVariabilityDays = 30;

// A root of A at -rate, or the pair -rate +- i omega if omega is positive. Both are per day.
struct CarmaRoot {
  double rate = 0;
  double omega = 0;

  bool is_pair() const { return omega > 0; }
};

// Of fixed size, so that a likelihood allocates nothing.
struct CarmaProcess {
  double variability = 0;
  std::array<CarmaRoot, kMaxCarmaOrder + 1> root_storage{};
  std::size_t root_count = 0;
  std::array<double, kMaxCarmaOrder + 1> moving_average{1};  // B, from its constant term up
  std::size_t q = 0;

  std::span<const CarmaRoot> roots() const { return {root_storage.data(), root_count}; }
  void add_root(CarmaRoot root) { root_storage.at(root_count++) = root; }
};

// The 1 + p + q coordinates are the logs of:
//   the variability;
//   T and Q of each factor s^2 + s / (T Q) + 1 / T^2 of A, whose roots are complex if Q > 1/2;
//   T of the factor s + 1 / T, if p is odd;
//   each ratio of a coefficient of B to the one before, which is a time.
CarmaProcess carma_from_coordinates(CarmaOrder order, std::span<const double> coordinates);

// ln T and ln Q of the factor whose real roots have these two log timescales.
std::array<double, 2> factor_of_timescales(double first, double second);

// The damped random walk of Tak et al. (2017) as CARMA(1, 0).
CarmaProcess carma_from_drw(double sigma, double tau);

}  // namespace lenslag
