// The exact likelihood when the noise of the images of a frame is correlated.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/filter/filter_sums.h"
#include "kernels/filter/merge.h"
#include "kernels/filter/state_space.h"

namespace lenslag {

// By row of a PointTable: its image, and the next row of its frame, in a ring.
struct FrameLinks {
  std::vector<int> image;
  std::vector<std::uint32_t> next;
};

// `frames` are by point.
FrameLinks link_frames(const PointTable& table, const std::vector<int>& frames);

// Memory that passes reuse.
struct FrameScratch {
  std::vector<LaneValues> matrix;
  std::vector<LaneValues> columns;
  std::vector<LaneValues> steps;
  std::vector<LaneValues> decays;
  std::vector<double> noise_sds;  // by row: the scaled error, then the excess
  std::vector<std::uint32_t> places;
  std::vector<int> slots;
};

// A delay moves the points of a frame apart, so their noise cannot be one state. Instead each point
// whose frame has been seen is a state until its own turn comes. The cost grows with the square of
// their number, which is that of the frames within the delays.
//
// It filters one lane of `system`, whose source must be diagonal, in a shared order.
void filter_frames(const PointTable& table, const FrameLinks& links, const MergedOrder& order,
                   const StateSpace& system, std::size_t lane, FrameScratch& scratch,
                   FilterSums& sums);

}  // namespace lenslag
