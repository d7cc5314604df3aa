// Keeps the part of a delay's curve and draws that a figure can show.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "io/result.h"

namespace lenslag {

// The indices, in order, that keep a curve's outline, and the shape of its peaks however narrow.
std::vector<std::size_t> outline_indices(std::span<const double> grid,
                                         std::span<const double> log_density);

// The posterior draws of a pair's delay; none unless the model has chains and holds both images.
std::vector<double> pair_draws(const ModelResult& model, ImagePair pair);

struct DrawHistogram {
  std::vector<double> edges;
  std::vector<double> density;
};

// Over the central 99.8% of the draws, so that a stray one does not set the scale.
DrawHistogram draw_histogram(std::span<const double> draws);

}  // namespace lenslag
