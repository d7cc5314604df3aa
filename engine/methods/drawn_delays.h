// From joint posterior draws of delays to results.
#pragma once

#include <span>
#include <vector>

#include "engine/method.h"

namespace lenslag {

// The draws of one pair's delay, from those of each later image behind the first.
std::vector<double> pair_draws(std::span<const std::vector<double>> behind_first, ImagePair pair);

// A pair's estimate, density, modes and verdict. `range` is the one that was searched.
PairResult judge_draws(const Problem& problem, ImagePair pair, Interval range,
                       std::span<const double> delays);

// By rows. The columns are equally long.
std::vector<double> covariance_of_draws(const std::vector<std::vector<double>>& columns);

}  // namespace lenslag
