// Summaries of a delay's posterior or profile likelihood on a grid.
#pragma once

#include <limits>
#include <span>
#include <vector>

namespace lenslag {

inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

// One quantity's distribution.
struct Estimate {
  double mean = kUnknown;
  double sd = kUnknown;
  double q025 = kUnknown;
  double q16 = kUnknown;
  double q50 = kUnknown;
  double q84 = kUnknown;
  double q975 = kUnknown;
};

struct DelayMode {
  double delay = kUnknown;  // at the peak
  double mean = kUnknown;
  double sd = kUnknown;
  double weight = kUnknown;       // share of the whole distribution
  double log_density = kUnknown;  // at the peak
  double overlap = kUnknown;      // share of the shifted curves that overlaps, from 0 to 1
  bool margin = false;            // at the edge of the range, or where the curves barely overlap
};

Estimate estimate_from_draws(std::span<const double> draws);
Estimate normal_estimate(double mean, double sd);

// The grid is sorted, and need not be even. The density need not be normalised.
Estimate estimate_from_grid(std::span<const double> grid, std::span<const double> log_density);

// Indices into a grid, from one real valley up to the next.
struct Basin {
  std::size_t begin = 0;
  std::size_t peak = 0;
  std::size_t end = 0;
};
std::vector<Basin> find_basins(std::span<const double> log_density);

// The peaks that a real valley separates, heaviest first, without those of negligible weight.
// `overlap` and `margin` are left for the caller, who knows the lens.
std::vector<DelayMode> find_modes(std::span<const double> grid,
                                  std::span<const double> log_density);

}  // namespace lenslag
