// The lane-parallel Kalman filter of any StateSpace.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/filter/filter_sums.h"
#include "kernels/filter/merge.h"
#include "kernels/filter/state_space.h"

namespace lenslag {

// Memory that passes reuse, so that they allocate nothing.
struct FilterScratch {
  std::vector<LaneValues> steps;
  std::vector<LaneValues> transitions;
  std::vector<LaneValues> decays;
  std::vector<LaneValues> stationary_loadings;  // the stationary covariance times each loading
  std::vector<std::vector<std::uint32_t>> loaded_states;  // by curve, where its loading is not zero
  std::vector<std::uint32_t> ever_loaded_states;
  std::vector<std::uint32_t> packed_entries;  // of a symmetric matrix over the state, by rows
  bool curves_load_alike = false;
  std::vector<LaneValues> state;
};

void filter_states(const PointTable& table, const MergedOrder& order, const StateSpace& system,
                   FilterScratch& scratch, FilterSums& sums);

}  // namespace lenslag
