#include "tests/support/blended_lens.h"

#include <cmath>

#include "kernels/support/random.h"

namespace lenslag::testing {

Lens blended_lens(const BlendRecipe& recipe, std::uint64_t seed) {
  constexpr double kStep = 0.1, kMargin = 300, kTau = 150, kRms = 0.15;
  RandomStream random(seed);
  std::vector<double> source(
      static_cast<std::size_t>((recipe.seasons * 365 + 2 * kMargin) / kStep));
  const double decay = std::exp(-kStep / kTau);
  double walk = random.normal();
  for (double& value : source) {
    walk = decay * walk + std::sqrt(1 - decay * decay) * random.normal();
    value = kRms * walk;
  }
  const auto flux = [&](double time, int band) {
    const double magnitude = source[std::lround((time - 2 * band + kMargin) / kStep)];
    return std::pow(10, -0.4 * magnitude / (1 + 0.2 * band));
  };

  Lens lens{"blend", Unit::flux, {"AB"}, {}, {""}, {}};
  if (recipe.partner_lag) lens.images.emplace_back("C");
  for (int band = 0; band < recipe.bands; ++band) lens.bands.push_back("b" + std::to_string(band));
  for (int image = 0; image < std::ssize(lens.images); ++image) {
    RandomStream visits = random.child("visits");
    std::vector<Curve> curves(recipe.bands);
    for (int epoch = 0; epoch < 80 * recipe.seasons; ++epoch) {
      const int season = epoch / 80, band = epoch % recipe.bands;
      const double time = 365 * season + 3 * (epoch % 80) + visits.uniform(0, 2.9);
      const double total =
          image > 0 ? flux(time - recipe.partner_lag.value_or(0), band)
                    : flux(time, band) + recipe.flux_ratio * flux(time - recipe.delay, band);
      curves[band].image = image;
      curves[band].band = band;
      curves[band].add(time, total + recipe.noise * random.normal(), recipe.noise);
    }
    lens.curves.insert(lens.curves.end(), curves.begin(), curves.end());
  }
  return lens;
}

}  // namespace lenslag::testing
