#include "kernels/result/best_fit.h"

#include <algorithm>
#include <cmath>

#include "kernels/optimize/rivals.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// The linear coefficients are normal, but the paper's form mixes them: draws carry the errors over.
constexpr std::size_t kCoefficientDraws = 400;

Estimate value_estimate(const Parameter& parameter, double coordinate, double sd) {
  Estimate estimate = normal_estimate(coordinate, sd);
  for (double* x : {&estimate.mean, &estimate.q025, &estimate.q16, &estimate.q50, &estimate.q84,
                    &estimate.q975}) {
    *x = parameter.value(std::clamp(*x, parameter.bounds.low, parameter.bounds.high));
  }
  if (parameter.scale == Parameter::Scale::log) estimate.sd *= estimate.mean;
  return estimate;
}

void add_linear_parameters(LensModel& model, std::span<const double> point,
                           std::vector<ParameterResult>& parameters) {
  const std::vector<double> best = model.raw_linear(point, model.best_linear(point));
  RandomStream random(0);
  const std::vector<double> draws = model.draw_linear_at(point, kCoefficientDraws, random);
  std::vector<std::vector<double>> raw_draws(best.size());
  for (std::size_t row = 0; row < kCoefficientDraws; ++row) {
    const std::vector<double> raw =
        model.raw_linear(point, std::span(draws).subspan(row * best.size(), best.size()));
    for (std::size_t k = 0; k < best.size(); ++k) raw_draws[k].push_back(raw[k]);
  }
  for (std::size_t k = 0; k < best.size(); ++k) {
    parameters.push_back(
        {model.linear_names()[k], normal_estimate(best[k], standard_deviation(raw_draws[k]))});
  }
}

}  // namespace

ModelResult describe_maximum(LensModel& model, const Maximum& maximum, std::vector<int> images) {
  ModelResult result{std::move(images), {}, {}};
  const std::size_t delays = model.delay_count();
  const std::size_t free = model.dimension() - delays;
  const std::vector<double> covariance = covariance_at(model, maximum);
  for (std::size_t k = 0; k < free; ++k) {
    const Parameter& parameter = model.parameters()[delays + k];
    result.parameters.push_back(
        {parameter.name, value_estimate(parameter, maximum.point[delays + k],
                                        std::sqrt(covariance[k * free + k]))});
  }
  add_linear_parameters(model, maximum.point, result.parameters);
  result.arrays.set("log_likelihood", model.evaluate_one(maximum.point));
  result.arrays.set_texts("model/terms", model.terms());
  store_fitted_curves(model.smooth(maximum.point), result.arrays);
  return result;
}

MethodResult fit_single_image(const Lens& lens, const ModelOptions& options) {
  LensModel model(lens, options, LinearTreatment::maximise);
  return {{}, {describe_maximum(model, global_maximum(model, {}), {0})}};
}

}  // namespace lenslag
