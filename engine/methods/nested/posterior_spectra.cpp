#include "engine/methods/nested/posterior_spectra.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/filter/carma/cascade_form.h"
#include "kernels/filter/carma/spectrum.h"
#include "kernels/lens/sampling.h"
#include "kernels/support/interrupt.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kSpectrumPoints = 200;
constexpr double kHighestFrequency = 5;

// Has `evaluate` fill in one row for each draw.
template <class Evaluate>
void store_quantile_band(const std::string& name, std::size_t size,
                         std::span<const CarmaProcess> draws, Evaluate evaluate, Record& arrays) {
  std::vector<std::vector<double>> columns(size);
  for (const CarmaProcess& draw : draws) {
    poll_interrupt();
    const auto at = evaluate(draw);
    for (std::size_t i = 0; i < size; ++i) columns[i].push_back(at(i));
  }
  std::vector<double> band;
  for (const double probability : {0.16, 0.5, 0.84}) {
    for (const std::vector<double>& column : columns) band.push_back(quantile(column, probability));
  }
  arrays.set(name, std::move(band), {3, size});
}

// An even grid in the logarithm would step over a narrow peak, so some draws' own peaks join it.
std::vector<double> spectrum_frequencies(double days, std::span<const CarmaProcess> draws) {
  constexpr std::size_t kPeakDraws = 20;
  std::vector<double> frequencies;
  for (std::size_t i = 0; i < kSpectrumPoints; ++i) {
    const double share = static_cast<double>(i) / (kSpectrumPoints - 1);
    frequencies.push_back(std::pow(kHighestFrequency * days, share) / days);
  }
  for (std::size_t i = 0; i < kPeakDraws; ++i) {
    for (const CarmaRoot& root : draws[i * draws.size() / kPeakDraws].roots()) {
      const double frequency = root.omega / (2 * std::numbers::pi);
      if (Interval{1 / days, kHighestFrequency}.contains(frequency))
        frequencies.push_back(frequency);
    }
  }
  std::ranges::sort(frequencies);
  frequencies.erase(std::unique(frequencies.begin(), frequencies.end()), frequencies.end());
  return frequencies;
}

}  // namespace

CarmaProcess source_as_carma(CarmaOrder order, std::span<const double> coordinates,
                             std::size_t bands) {
  return order.p > 1 ? carma_from_coordinates(order, coordinates)
                     : carma_from_drw(std::exp(coordinates[0]), std::exp(coordinates[bands]));
}

void store_spectra(const Lens& magnitudes, std::span<const CarmaProcess> draws, Record& arrays) {
  const double days = std::max(campaign(magnitudes).width(), 1.0);
  const std::vector<double> frequencies = spectrum_frequencies(days, draws);
  arrays.set("psd/frequency", frequencies);
  arrays.set("psd/noise_level", noise_level(magnitudes));
  store_quantile_band(
      "psd/quantiles", frequencies.size(), draws,
      [&](const CarmaProcess& draw) {
        return [&, power = PowerSpectrum(draw)](std::size_t i) { return power(frequencies[i]); };
      },
      arrays);

  std::vector<double> lags(kSpectrumPoints);
  for (std::size_t i = 0; i < lags.size(); ++i) {
    lags[i] = days / 2 * std::pow(static_cast<double>(i) / (kSpectrumPoints - 1), 2);
  }
  arrays.set("autocovariance/lag", lags);
  store_quantile_band(
      "autocovariance/quantiles", lags.size(), draws,
      [&](const CarmaProcess& draw) {
        return
            [&, form = CascadeForm(draw)](std::size_t i) { return form.autocovariance(lags[i]); };
      },
      arrays);
}

}  // namespace lenslag
