// Lenses drawn exactly from the papers' models, by code that shares nothing with the filters.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/support/random.h"

namespace lenslag::testing {

struct DrwLensRecipe {
  std::vector<double> delays{0, 20};  // by image
  std::vector<double> sigmas{0.02};   // by band
  std::vector<double> taus{100};
  double neighbour_correlation = 1 / 1.1;  // bands further apart have its powers
  std::size_t epochs = 60;                 // each shows all images in one band
  double cadence = 3;                      // the mean of gamma-distributed steps
  double error = 0.01;                     // of the first band; each later one has 40% of it more
};

Lens drw_lens(const DrwLensRecipe& recipe, RandomStream random);

// The source of Hu & Tak (2020), section 5.1, unlensed and with no seasonal gaps.
DrwLensRecipe five_band_recipe(std::size_t epochs);

}  // namespace lenslag::testing
