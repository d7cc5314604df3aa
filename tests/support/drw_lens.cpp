#include "tests/support/drw_lens.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "kernels/sample/triangular.h"

namespace lenslag::testing {
namespace {

void advance_bands(const DrwLensRecipe& recipe, double step, std::vector<double>& state,
                   RandomStream& random) {
  const std::size_t bands = state.size();
  std::vector<double> drive(bands * bands);
  std::vector<double> kick(bands);
  for (std::size_t a = 0; a < bands; ++a) {
    kick[a] = random.normal();
    for (std::size_t b = 0; b <= a; ++b) {
      const double rate = 1 / recipe.taus[a] + 1 / recipe.taus[b];
      drive[a * bands + b] = -std::expm1(-rate * step) / rate * recipe.sigmas[a] *
                             recipe.sigmas[b] * std::pow(recipe.neighbour_correlation, a - b);
    }
  }
  if (!triangular::factorise(drive, bands)) return;
  triangular::multiply(drive, kick);
  for (std::size_t a = 0; a < bands; ++a) {
    state[a] = state[a] * std::exp(-step / recipe.taus[a]) + kick[a];
  }
}

}  // namespace

Lens drw_lens(const DrwLensRecipe& recipe, RandomStream random) {
  const int bands = static_cast<int>(recipe.sigmas.size());
  Lens lens;
  lens.name = "drawn";
  if (bands > 1) lens.bands.clear();
  for (int band = 0; bands > 1 && band < bands; ++band) lens.bands.emplace_back(1, 'a' + band);
  for (int image = 0; image < static_cast<int>(recipe.delays.size()); ++image) {
    lens.images.emplace_back(1, 'A' + image);
    for (int band = 0; band < bands; ++band) lens.curves.push_back({image, band, {}, {}, {}, {}});
  }
  struct Visit {
    double source_time;
    double time;
    std::size_t curve;
  };
  std::vector<Visit> visits;
  double time = 0;
  for (std::size_t epoch = 0; epoch < recipe.epochs; ++epoch) {
    time += random.gamma(3) * recipe.cadence / 3;
    for (std::size_t image = 0; image < recipe.delays.size(); ++image) {
      visits.push_back({time - recipe.delays[image], time, image * bands + epoch / 3 % bands});
    }
  }
  std::ranges::stable_sort(visits, {}, &Visit::source_time);
  std::vector<double> state(bands);
  double previous = -INFINITY;
  for (const Visit& visit : visits) {
    advance_bands(recipe, visit.source_time - previous, state, random);
    previous = visit.source_time;
    Curve& curve = lens.curves[visit.curve];
    const double error = recipe.error * (1 + 0.4 * curve.band);
    const double level = 17 + 0.5 * curve.band + 0.7 * curve.image;
    curve.add(visit.time, level + state[curve.band] + error * random.normal(), error);
  }
  return lens;
}

DrwLensRecipe five_band_recipe(std::size_t epochs) {
  return {.delays = {0},
          .sigmas = {0.01, 0.02, 0.03, 0.04, 0.05},
          .taus = {120, 140, 160, 180, 200},
          .epochs = epochs};
}

}  // namespace lenslag::testing
