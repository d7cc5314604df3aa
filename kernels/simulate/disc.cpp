#include "kernels/simulate/disc.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lenslag {
namespace {

// Fine against both the shortest lag and a night, unless that would take too much memory.
double driver_step(double shortest_lag, double days) {
  constexpr double kStepsInLag = 5;
  constexpr double kLongestStep = 0.25;
  constexpr double kMostSteps = 1e6;
  return std::max(std::min(shortest_lag / kStepsInLag, kLongestStep), days / kMostSteps);
}

}  // namespace

// A ring at x = h nu / k T lags by x^(4/3), and answers with its area times dB/dT times the rise
// of its temperature, which makes x^(8/3) / sinh^2(x / 2) dx.
std::vector<double> disc_response(double mean_lag, double step) {
  constexpr std::size_t kRings = 2000;
  constexpr double kColdest = 20;  // rings beyond hold 2e-6 of the response
  std::vector<double> lags(kRings);
  std::vector<double> weights(kRings);
  for (std::size_t ring = 0; ring < kRings; ++ring) {
    const double x = kColdest * (static_cast<double>(ring) + 0.5) / kRings;
    lags[ring] = std::pow(x, kDiscSizeSlope);
    weights[ring] = std::pow(lags[ring] / std::sinh(x / 2), 2);
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  const double centroid =
      std::inner_product(lags.begin(), lags.end(), weights.begin(), 0.0) / total;
  const double to_steps = mean_lag / centroid / step;
  std::vector<double> response(static_cast<std::size_t>(lags.back() * to_steps) + 2);
  for (std::size_t ring = 0; ring < kRings; ++ring) {
    const double place = lags[ring] * to_steps;
    const auto before = static_cast<std::size_t>(place);
    const double late = place - static_cast<double>(before);
    response[before] += (1 - late) * weights[ring] / total;
    response[before + 1] += late * weights[ring] / total;
  }
  return response;
}

std::vector<double> echo_in_disc(const DrivingCurve& driver, std::span<const double> mean_lags,
                                 std::span<const Epoch> epochs) {
  if (epochs.empty()) return {};
  const auto [first, last] = std::ranges::minmax(epochs, {}, &Epoch::time);
  const auto [shortest, longest] = std::ranges::minmax(mean_lags);
  const double step = driver_step(shortest, last.time - first.time + longest);
  std::vector<std::vector<double>> responses;
  responses.reserve(mean_lags.size());
  std::size_t memory = 0;
  for (const double lag : mean_lags) {
    memory = std::max(memory, responses.emplace_back(disc_response(lag, step)).size());
  }

  std::vector<Epoch> grid(memory + static_cast<std::size_t>((last.time - first.time) / step) + 2);
  for (std::size_t k = 0; k < grid.size(); ++k) {
    grid[k].time = first.time + (static_cast<double>(k) - static_cast<double>(memory)) * step;
  }
  const std::vector<double> driving = driver(grid);

  std::vector<double> values;
  values.reserve(epochs.size());
  for (const Epoch& epoch : epochs) {
    const std::vector<double>& response = responses.at(epoch.band);
    const auto echo = [&](std::size_t k) {
      const auto backwards = driving.rend() - 1 - static_cast<std::ptrdiff_t>(memory + k);
      return std::inner_product(response.begin(), response.end(), backwards, 0.0);
    };
    const double place = (epoch.time - first.time) / step;
    const auto before = static_cast<std::size_t>(place);
    values.push_back(std::lerp(echo(before), echo(before + 1), place - std::floor(place)));
  }
  return values;
}

}  // namespace lenslag
