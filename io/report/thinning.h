// Keeps the part of a delay's curve that a figure can show.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace lenslag {

// The indices, in order, that keep a curve's outline, and the shape of its peaks however narrow.
std::vector<std::size_t> outline_indices(std::span<const double> grid,
                                         std::span<const double> log_density);

}  // namespace lenslag
