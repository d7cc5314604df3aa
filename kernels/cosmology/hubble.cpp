#include "kernels/cosmology/hubble.h"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <stdexcept>

#include "kernels/cosmology/distance_likelihood.h"
#include "kernels/cosmology/distances.h"
#include "kernels/cosmology/sample_posterior.h"
#include "kernels/support/random.h"

namespace lenslag {
namespace {

// The hidden factor lies within this much of 1, in ln: twice the gap between rival values of H0.
constexpr double kBlindingReach = 0.2;
// A misfit or a pull as rare as this gets a notice.
constexpr double kNotableChance = 1e-3;
constexpr double kNotablePull = 3.3;

void check_hubble_options(const HubbleOptions& options) {
  if (!(options.omega_m.low >= 0 && options.omega_m.width() >= 0 && options.omega_m.high <= 1)) {
    throw std::invalid_argument("omega_m must lie between 0 and 1");
  }
  if (!(options.outlier_fraction >= 0 && options.outlier_fraction <= 0.5)) {
    throw std::invalid_argument("outlier_fraction must lie between 0 and 0.5");
  }
}

// The distribution of exp(offset + sign * x).
Estimate exponential_estimate(const std::vector<double>& x, std::vector<double> log_density,
                              double offset, double sign) {
  std::vector<double> grid(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    grid[i] = std::exp(offset + sign * x[i]);
    log_density[i] -= sign * x[i];
  }
  if (sign < 0) {
    std::ranges::reverse(grid);
    std::ranges::reverse(log_density);
  }
  return estimate_from_grid(grid, log_density);
}

std::vector<SampleLens> sound_lenses(std::span<const ModelledLens> lenses,
                                     const HubbleOptions& options, HubbleResult& result) {
  std::vector<SampleLens> sample;
  std::string faults;
  for (const ModelledLens& lens : lenses) {
    const std::string name = "lens '" + lens.name + "'";
    try {
      sample.push_back(
          {distance_likelihood(lens, lens.microlensing_sd.value_or(options.microlensing_sd)),
           lens.z_lens, lens.z_source});
    } catch (const std::invalid_argument& error) {
      faults.append(faults.empty() ? "" : "\n").append(name).append(": ").append(error.what());
      result.notices.push_back(name + " is left out: " + error.what());
      continue;
    }
    const DistanceLikelihood& found = sample.back().distance;
    LensDistance& row = result.lenses.emplace_back();
    row.name = lens.name;
    row.delay_count = found.delay_count;
    row.misfit = found.misfit;
    for (const std::string& notice : found.notices) {
      result.notices.emplace_back(name).append(": ").append(notice);
    }
    if (found.delay_count > 1 &&
        boost::math::gamma_q((found.delay_count - 1) / 2.0, found.misfit / 2) < kNotableChance) {
      result.notices.push_back(name + ": its delays are not in the ratios of its potentials");
    }
  }
  if (!faults.empty() && (!options.skip_bad || sample.empty())) throw std::invalid_argument(faults);
  if (sample.empty()) throw std::invalid_argument("no lens has both delays and potentials");
  return sample;
}

void check_within_prior(const Estimate& log_h0) {
  const double margin = 2 * central_sd(log_h0);
  const bool precise = margin < 0.2;
  if (precise &&
      !Interval{std::log(kHubbleRange.low) + margin, std::log(kHubbleRange.high) - margin}.contains(
          log_h0.q50)) {
    throw std::invalid_argument(kOutOfRangeCause);
  }
}

}  // namespace

HubbleResult measure_hubble(std::span<const ModelledLens> lenses, const HubbleOptions& options) {
  check_hubble_options(options);
  HubbleResult result;
  const std::vector<SampleLens> sample = sound_lenses(lenses, options, result);
  const SamplePosterior posterior =
      sample_posterior(sample, options.omega_m, options.outlier_fraction);
  check_within_prior(estimate_from_grid(posterior.log_h0, posterior.log_density));

  result.blinded = !options.blind.empty();
  const double hidden =
      result.blinded ? RandomStream(0).child(options.blind).uniform(-kBlindingReach, kBlindingReach)
                     : 0;
  result.h0 = exponential_estimate(posterior.log_h0, posterior.log_density, hidden, 1);
  result.omega_m = posterior.omega_m;
  for (std::size_t k = 0; k < posterior.log_h0.size(); ++k) {
    result.grid.push_back(std::exp(posterior.log_h0[k] + hidden));
    result.log_density.push_back(posterior.log_density[k] - posterior.log_h0[k] - hidden);
  }
  for (std::size_t i = 0; i < sample.size(); ++i) {
    const DistanceLikelihood& found = sample[i].distance;
    const double log_product = std::log(
        time_delay_distance({1, posterior.omega_m.q50}, sample[i].z_lens, sample[i].z_source));
    LensDistance& row = result.lenses[i];
    row.distance = exponential_estimate(found.log_distance, found.log_density, -hidden, 1);
    row.h0 = exponential_estimate(found.log_distance, found.log_density, log_product + hidden, -1);
    row.pull = posterior.pulls[i];
    row.outlier_probability = posterior.outlier_probabilities[i];
    if (row.outlier_probability > 0.9 || std::abs(row.pull) > kNotablePull) {
      result.notices.push_back("lens '" + row.name + "' disagrees with the others");
    }
  }
  return result;
}

}  // namespace lenslag
