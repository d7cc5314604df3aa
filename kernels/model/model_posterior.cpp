#include "kernels/model/model_posterior.h"

#include <algorithm>
#include <numeric>

namespace lenslag {
namespace {

// For a source that leaves its priors to the method: two orders of magnitude about its start.
constexpr double kVaguePriorSd = 2.5;

}  // namespace

ModelPosterior::ModelPosterior(const Lens& lens, const ModelOptions& options)
    : model_(lens, options, LinearTreatment::integrate), parameters_(model_.parameters()) {
  for (Parameter& parameter : std::span(parameters_).subspan(model_.delay_count())) {
    if (parameter.prior.shape == Prior::Shape::normal) continue;
    parameter.prior =
        Prior::normal(parameter.start, std::min(kVaguePriorSd, parameter.bounds.width() / 3));
  }
}

void ModelPosterior::evaluate(std::span<const double> points, std::span<double> log_densities) {
  model_.evaluate(points, log_densities);
  const std::size_t size = parameters_.size();
  for (std::size_t k = delay_count(); k < size; ++k) {
    const Parameter& parameter = parameters_[k];
    for (std::size_t row = 0; row < log_densities.size(); ++row) {
      log_densities[row] += parameter.prior.log_density(points[row * size + k], parameter.bounds);
    }
  }
}

std::vector<std::size_t> ModelPosterior::nuisances() const {
  std::vector<std::size_t> coordinates(dimension() - delay_count());
  std::iota(coordinates.begin(), coordinates.end(), delay_count());
  return coordinates;
}

KnownValues::KnownValues(const TermModel& model, std::span<const double> point) {
  auto coordinate = point.begin() + static_cast<std::ptrdiff_t>(model.delay_count());
  for (const ParameterKey& key : model.terms().keys()) values_.emplace_back(key, *coordinate++);
}

void KnownValues::set(const ParameterKey& key, double coordinate) {
  std::erase_if(values_, [&](const auto& known) { return known.first == key; });
  values_.emplace_back(key, coordinate);
}

std::optional<double> KnownValues::get(const ParameterKey& key) const {
  const auto known = std::ranges::find(values_, key, &std::pair<ParameterKey, double>::first);
  return known == values_.end() ? std::nullopt : std::optional(known->second);
}

void KnownValues::fill_from(const KnownValues& other) {
  // The first entry of a key counts.
  values_.insert(values_.end(), other.values_.begin(), other.values_.end());
}

std::vector<double> KnownValues::point_for(const TermModel& model) const {
  std::vector<double> point = model.start();
  std::size_t k = model.delay_count();
  for (const ParameterKey& key : model.terms().keys()) {
    const Interval bounds = model.parameters()[k].bounds;
    if (const auto known = get(key)) point[k] = std::clamp(*known, bounds.low, bounds.high);
    ++k;
  }
  return point;
}

}  // namespace lenslag
