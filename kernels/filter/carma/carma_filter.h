// The Kalman filter of a CARMA source in block form, seen through white noise alone.
#pragma once

#include <span>

#include "kernels/filter/state_filter.h"

namespace lenslag {

// A CarmaBlock for each lane; `gap` is its fast rate less its slow one, and is positive.
struct LaneBlock {
  LaneValues slow;
  LaneValues gap;
  LaneValues omega;
};

// Does the work of filter_states, faster. It returns false, having done nothing, unless the system
// is a single-band CARMA source of order 2 to 5 with no other states.
bool filter_carma(const PointTable& table, const MergedOrder& order, const StateSpace& system,
                  FilterScratch& scratch, FilterSums& sums);

// The whole size x size transition for each step, by rows.
void block_transitions(std::span<const LaneBlock> blocks, std::size_t size,
                       std::span<const LaneValues> steps, std::span<LaneValues> out);

}  // namespace lenslag
