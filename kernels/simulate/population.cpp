#include "kernels/simulate/population.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "kernels/simulate/processes.h"

namespace lenslag {
namespace {

// The leading and the last image are the drawn delay apart, the others anywhere between. Names
// say nothing of the order of arrival.
std::vector<double> draw_delays(const PopulationOptions& population, std::size_t images,
                                RandomStream random) {
  std::vector<double> delays(images);
  if (!population.fixed_delays.empty()) {
    if (population.fixed_delays.size() + 1 != images) {
      throw std::invalid_argument("there must be one fixed delay for each image but the first");
    }
    std::ranges::copy(population.fixed_delays, delays.begin() + 1);
    return delays;
  }
  const double longest = draw_scale(population.delay.low, population.delay.high, random);
  for (std::size_t image = 1; image < images; ++image) {
    delays[image] = image == 1 ? longest : random.uniform(0, longest);
    std::swap(delays[image], delays[random.index(image + 1)]);
  }
  const double first = delays.front();
  for (double& delay : delays) delay -= first;
  return delays;
}

std::vector<double> draw_magnitudes(const PopulationOptions& population, std::size_t images,
                                    RandomStream random) {
  const Interval difference = population.magnitude_difference;
  std::vector<double> magnitudes(
      images, random.uniform(population.magnitude.low, population.magnitude.high));
  for (std::size_t image = 1; image < images; ++image) {
    magnitudes[image] += random.uniform(difference.low, difference.high);
  }
  return magnitudes;
}

// On a ring. A double's images face each other; more images stray from even spacing, which gives
// some quads a close pair.
std::vector<ImagePosition> draw_positions(Interval separation, std::size_t images,
                                          RandomStream random) {
  constexpr double kStray = 0.4;  // of the even spacing
  const double radius = draw_scale(separation.low, separation.high, random) / 2;
  std::vector<ImagePosition> positions(images);
  for (std::size_t image = 0; image < images; ++image) {
    const double place =
        static_cast<double>(image) + (images > 2 ? random.uniform(-kStray, kStray) : 0);
    const double angle = 2 * std::numbers::pi * place / static_cast<double>(images);
    positions[image] = {radius * std::cos(angle), radius * std::sin(angle)};
  }
  return positions;
}

}  // namespace

LensSystem draw_system(const PopulationOptions& population, std::vector<double> magnitudes,
                       const RandomStream& random) {
  const std::size_t images = magnitudes.size();
  return {"", draw_delays(population, images, random.child("delays")), std::move(magnitudes),
          draw_positions(population.separation, images, random.child("positions")), std::nullopt};
}

LensSystem draw_system(const PopulationOptions& population, std::size_t index,
                       const RandomStream& random) {
  if (!population.catalog.empty()) {
    LensSystem system = population.catalog[index % population.catalog.size()];
    if (system.positions.empty()) {
      system.positions =
          draw_positions(population.separation, system.delays.size(), random.child("positions"));
    }
    return system;
  }
  const std::size_t images =
      population.fixed_delays.empty()
          ? static_cast<std::size_t>(population.images.at(index % population.images.size()))
          : population.fixed_delays.size() + 1;
  return draw_system(population, draw_magnitudes(population, images, random.child("magnitudes")),
                     random);
}

}  // namespace lenslag
