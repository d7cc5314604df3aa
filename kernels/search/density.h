// A delay's density, known at some points and log-linear between them.
#pragma once

#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/optimize/modes.h"
#include "kernels/support/random.h"

namespace lenslag {

struct DelayDensity {
  std::vector<double> grid;  // sorted
  std::vector<double> log_density;

  // Minus infinity outside the grid.
  double at(double delay) const;
  // The log of the integral, by the trapezoid rule.
  double log_mass() const;
  double peak() const;
  DelayDensity slice(std::size_t begin, std::size_t end) const;
  // The part within some delays, cut exactly at their ends. It is empty if the grid lies outside.
  DelayDensity within(Interval delays) const;
  // Half the width of the central 68% of that part, which its tails do not move.
  double peak_sd(Interval delays) const;
  // Keeps the grid sorted.
  void insert(double delay, double log_value);

  // The quantiles are those of the whole. The mean and sd leave out the share `trimmed` that lies
  // furthest from the median: a millionth of the mass, years away, would otherwise set the sd.
  Estimate estimate(double trimmed) const;
  std::vector<double> draw(std::size_t count, RandomStream& random) const;
};

// A kernel density estimate, on an even grid.
DelayDensity density_of_draws(std::span<const double> draws);
// The same from a histogram, which is much cheaper, and with the variance of the draws themselves.
DelayDensity smoothed_histogram(std::span<const double> draws);

// On all their grid points. Each is zero outside its own grid.
DelayDensity sum_of_densities(std::span<const DelayDensity> densities);

}  // namespace lenslag
