#include "engine/library/public_result.h"

namespace lenslag {
namespace {

Result::Status public_status(Status status) {
  switch (status) {
    case Status::accepted:
      return Result::Status::accepted;
    case Status::ambiguous:
      return Result::Status::ambiguous;
    case Status::unconstrained:
      return Result::Status::unconstrained;
    case Status::failed:
      break;
  }
  return Result::Status::failed;
}

Result::Model public_model(const Lens& lens, const ModelResult& stored) {
  Result::Model model;
  for (const int image : stored.images) model.images.push_back(lens.images.at(image));
  for (const ParameterResult& p : stored.parameters) {
    model.parameters.push_back({p.name, p.estimate, p.rhat, p.ess_bulk, p.ess_tail});
  }
  const Record& arrays = stored.arrays;
  if (arrays.has("delay_covariance")) model.delay_covariance = arrays.values("delay_covariance");
  if (arrays.has("chains/draws")) {
    const Array& draws = arrays.array("chains/draws");
    model.draws = {arrays.text("chains/parameters"), draws.shape.at(0), draws.values};
  }
  if (arrays.has("fit/delays")) model.curves = load_fitted_curves(arrays);
  if (arrays.texts.contains("options")) {
    for (const std::string& assignment : arrays.text("options")) {
      const std::size_t equals = assignment.find('=');
      model.options[assignment.substr(0, equals)] = assignment.substr(equals + 1);
    }
  }
  return model;
}

}  // namespace

Result public_result(const Lens& lens, MethodFit fit) {
  Result result{lens.name, fit.method, fit.error, {}, {}, {}};
  for (PairResult& p : fit.result.pairs) {
    result.delays.push_back({lens.images.at(p.pair.first), lens.images.at(p.pair.second), p.delay,
                             p.peak, public_status(p.status), std::move(p.flags),
                             std::move(p.modes), std::move(p.grid), std::move(p.log_density)});
  }
  for (const ModelResult& model : fit.result.models) {
    result.models.push_back(public_model(lens, model));
  }
  return result;
}

}  // namespace lenslag
