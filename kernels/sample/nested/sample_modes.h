// Splits a weighted sample into the modes that empty space separates.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/sample/nested/nested_sampler.h"

namespace lenslag {

// Partitions the sorted indices `members` by gaps in any of the given coordinates. A mode with less
// than about 1% of its neighbour's weight stays with that neighbour.
std::vector<std::vector<std::size_t>> split_modes(const NestedRun& run,
                                                  std::vector<std::size_t> members,
                                                  std::span<const std::size_t> coordinates,
                                                  RandomStream& random);

// Draws of equal weight from among `members`.
std::vector<std::size_t> draw_members(const NestedRun& run, std::span<const std::size_t> members,
                                      std::size_t count, RandomStream& random);

}  // namespace lenslag
