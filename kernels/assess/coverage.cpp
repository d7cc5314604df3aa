#include "kernels/assess/coverage.h"

#include <algorithm>
#include <cmath>

#include "kernels/assess/metrics.h"
#include "kernels/optimize/rivals.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// The chance of at most `hits` in `trials`.
double binomial_tail(std::size_t hits, std::size_t trials, double chance) {
  const auto n = static_cast<double>(trials);
  double sum = 0;
  for (std::size_t count = 0; count <= hits; ++count) {
    const auto k = static_cast<double>(count);
    sum += std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1) +
                    k * std::log(chance) + (n - k) * std::log1p(-chance));
  }
  return sum;
}

Calibration judge_calibration(std::size_t hits68, std::size_t hits95, std::size_t trials) {
  constexpr double kSurprising = 0.001;
  if (binomial_tail(hits68, trials, 0.68) < kSurprising ||
      binomial_tail(hits95, trials, 0.95) < kSurprising) {
    return Calibration::too_narrow;
  }
  if (binomial_tail(trials - hits68, trials, 0.32) < kSurprising ||
      binomial_tail(trials - hits95, trials, 0.05) < kSurprising) {
    return Calibration::conservative;
  }
  return Calibration::nominal;
}

}  // namespace

Coverage count_coverage(std::span<const Estimate> estimates, double truth) {
  std::vector<double> means;
  std::vector<double> sds;
  std::size_t hits68 = 0;
  std::size_t hits95 = 0;
  for (const Estimate& estimate : estimates) {
    if (std::isnan(estimate.mean) || std::isnan(estimate.sd)) continue;
    means.push_back(estimate.mean);
    sds.push_back(estimate.sd);
    hits68 += covers68(estimate, truth) ? 1 : 0;
    hits95 += covers95(estimate, truth) ? 1 : 0;
  }
  if (means.empty()) return {};
  const auto share = [&](std::size_t hits) {
    return static_cast<double>(hits) / static_cast<double>(means.size());
  };
  const auto error = [&](std::size_t hits) {
    return std::sqrt(share(hits) * (1 - share(hits)) * share(1));
  };
  return {means.size(),
          share(hits68),
          error(hits68),
          share(hits95),
          error(hits95),
          mean(means) - truth,
          standard_deviation(means),
          median(sds),
          judge_calibration(hits68, hits95, means.size())};
}

Estimate scale_intervals(Estimate estimate, double factor) {
  estimate.sd *= factor;
  for (double* bound : {&estimate.q025, &estimate.q16, &estimate.q84, &estimate.q975}) {
    *bound += (factor - 1) * (*bound - estimate.q50);
  }
  return estimate;
}

std::vector<double> generative_point(LensModel& model, std::span<const double> delays,
                                     const std::map<std::string, double>& values) {
  const Maximum best = global_maximum(model, delays);
  std::vector<double> point = best.point;
  for (std::size_t k = delays.size(); k < point.size(); ++k) {
    const Parameter& parameter = model.parameters()[k];
    const auto value = values.find(parameter.name);
    if (value == values.end() || std::isnan(value->second)) continue;
    point[k] = parameter.scale == Parameter::Scale::log ? std::log(value->second) : value->second;
  }
  // A typical posterior draw is half a unit below the maximum for each parameter.
  const double allowed_loss = 5 + static_cast<double>(point.size());
  return model.evaluate_one(point) > best.log_likelihood - allowed_loss ? point : best.point;
}

Estimate fit_error_scale(const Lens& lens, ModelOptions options, std::span<const double> delays) {
  options.error_scale = true;
  options.excess_noise = ExcessNoise::none;  // it would share the blame
  LensModel model(lens, options, LinearTreatment::integrate);
  const Maximum best = global_maximum(model, delays);
  const std::vector<Parameter>& parameters = model.parameters();
  const auto place = static_cast<std::size_t>(
      std::ranges::find(parameters, "error_scale", &Parameter::name) - parameters.begin());
  const std::size_t free = parameters.size() - delays.size();
  const double variance = covariance_at(model, best).at((place - delays.size()) * (free + 1));
  const double scale = parameters.at(place).value(best.point[place]);
  return normal_estimate(scale, scale * std::sqrt(variance));
}

}  // namespace lenslag
