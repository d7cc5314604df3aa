// The Kalman filter of one damped random walk with stated errors (Tak et al. 2017, appendix A).
#pragma once

#include <span>

#include "kernels/filter/filter_sums.h"
#include "kernels/filter/merge.h"

namespace lenslag {

// The widest table whose sums fit the vector registers; wider ones take the general filter.
inline constexpr std::size_t kDrwFilterMaxWidth = 7;

// `rate` is 1 / tau, and `variance` is the stationary one, sigma^2 tau / 2.
void filter_drw(const PointTable& table, const MergedOrder& order, const LaneValues& rate,
                const LaneValues& variance, FilterSums& sums);

// exp(-rate step) for each step and, within it, each rate.
void decay_factors(std::span<const LaneValues> steps, std::span<const LaneValues> rates,
                   std::span<LaneValues> factors);

}  // namespace lenslag
