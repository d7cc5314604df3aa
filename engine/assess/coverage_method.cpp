#include "engine/assess/coverage_method.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/options/coverage.h"
#include "kernels/assess/coverage.h"

namespace lenslag {
namespace {

constexpr const char* kTruthStage = "coverage truth";
constexpr const char* kRefitStage = "coverage refits";
constexpr std::size_t kEstimateNumbers = 7;
constexpr double kLikelihoodsInAFit = 1e5;

// A pairwise method's models of a quad each have their own first image, and so their own meaning.
std::vector<ParameterResult> joint_parameters(const MethodResult& result, const Lens& lens) {
  for (const ModelResult& model : result.models) {
    if (model.images.size() == lens.images.size()) return model.parameters;
  }
  return {};
}

// Between the modes of a delay that is not accepted, the median may fit nothing.
std::vector<double> generative_delays(const Lens& lens, const MethodResult& fit) {
  std::vector<double> delays;
  for (const PairResult& pair : fit.pairs) {
    if (pair.pair.first != 0) continue;
    const bool at_peak = pair.status != Status::accepted && !std::isnan(pair.peak);
    const double centre = std::isnan(pair.delay.q50) ? pair.delay.mean : pair.delay.q50;
    delays.push_back(at_peak ? pair.peak : centre);
    if (std::isnan(delays.back())) {
      throw std::runtime_error("the fit has no delay for image " + lens.images[pair.pair.second] +
                               " to draw mocks from");
    }
  }
  if (delays.size() + 1 != lens.images.size()) {
    throw std::runtime_error("mocks need the delays of resolved images, which this fit lacks");
  }
  return delays;
}

Step follow_fit(const Problem& problem, Step step) {
  const auto* fit = std::get_if<MethodResult>(&step);
  if (fit == nullptr) return step;
  Stage stage{kTruthStage, 1, 1e3 * static_cast<double>(problem.lens.point_count()), {}};
  stage.shared.nest("fit", to_record(*fit));
  return stage;
}

// `names` are those after the delays.
Record record_refit(const Method& method, const Problem& problem,
                    std::span<const std::string> names) {
  MethodResult result;
  Record record;
  record.set_texts("error", {""});
  try {
    result = solve(method, problem);
  } catch (const std::exception& error) {
    record.set_texts("error", {error.what()});
    result.pairs.resize(image_pairs(problem.lens).size());
  }
  std::vector<double> numbers;
  std::vector<double> statuses;
  const auto add = [&](const Estimate& e) {
    numbers.insert(numbers.end(), {e.mean, e.sd, e.q025, e.q16, e.q50, e.q84, e.q975});
  };
  for (const PairResult& pair : result.pairs) {
    add(pair.delay);
    statuses.push_back(static_cast<double>(pair.status));
  }
  const std::vector<ParameterResult> found = joint_parameters(result, problem.lens);
  for (const std::string& name : names) {
    const auto parameter = std::ranges::find(found, name, &ParameterResult::name);
    add(parameter == found.end() ? Estimate() : parameter->estimate);
  }
  record.set("estimates", std::move(numbers));
  record.set("statuses", std::move(statuses));
  return record;
}

Record stack_refits(std::span<const Record> refits, std::size_t parameters, std::size_t pairs) {
  std::vector<double> numbers;
  std::vector<double> statuses;
  std::vector<std::string> errors;
  for (const Record& refit : refits) {
    std::ranges::copy(refit.values("estimates"), std::back_inserter(numbers));
    std::ranges::copy(refit.values("statuses"), std::back_inserter(statuses));
    errors.push_back(refit.text("error").at(0));
  }
  Record stack;
  if (refits.empty()) return stack;
  stack.set("estimates", std::move(numbers), {refits.size(), parameters, kEstimateNumbers});
  if (pairs > 0) stack.set("statuses", std::move(statuses), {refits.size(), pairs});
  stack.set_texts("errors", std::move(errors));
  return stack;
}

std::vector<Refit> unstack_refits(const Record& stack, std::size_t pairs) {
  if (!stack.has("estimates")) return {};
  const Array& numbers = stack.array("estimates");
  std::vector<Refit> refits(numbers.shape.at(0));
  const double* e = numbers.values.data();
  for (std::size_t i = 0; i < refits.size(); ++i) {
    for (std::size_t k = 0; k < numbers.shape.at(1); ++k, e += kEstimateNumbers) {
      refits[i].estimates.push_back({e[0], e[1], e[2], e[3], e[4], e[5], e[6]});
    }
    for (std::size_t pair = 0; pair < pairs; ++pair) {
      const auto status = static_cast<int>(stack.values("statuses").at(i * pairs + pair));
      refits[i].statuses.push_back(static_cast<Status>(status));
    }
    refits[i].error = stack.text("errors").at(i);
  }
  return refits;
}

}  // namespace

CoverageMethod::CoverageMethod(const std::string& checked)
    : name_(checked), checked_(find_method(checked)) {}

Step CoverageMethod::start(const Problem& problem) const {
  return follow_fit(problem, checked_.start(problem));
}

Record CoverageMethod::find_truth(const Problem& problem, const MethodResult& fit) const {
  const Lens& lens = problem.lens;
  const ModelOptions options = checked_.model(problem);
  const std::vector<double> delays = generative_delays(lens, fit);
  std::map<std::string, double> medians;
  for (const ParameterResult& parameter : joint_parameters(fit, lens)) {
    medians[parameter.name] = parameter.estimate.q50;
  }
  LensModel likelihood(lens, options, LinearTreatment::integrate);
  const std::vector<double> point = generative_point(likelihood, delays, medians);
  const std::vector<double> coefficients = likelihood.best_linear(point);

  std::vector<std::string> names;
  std::vector<double> values;
  for (const auto [first, second] : image_pairs(lens)) {
    names.push_back(fmt::format("delay_{}_{}", lens.images[first], lens.images[second]));
    values.push_back(delays[second - 1] - (first > 0 ? delays[first - 1] : 0));
  }
  const auto add_if_fitted = [&](const std::string& name, double value) {
    if (!medians.contains(name)) return;
    names.push_back(name);
    values.push_back(value);
  };
  for (std::size_t k = delays.size(); k < point.size(); ++k) {
    add_if_fitted(likelihood.parameters()[k].name, likelihood.parameters()[k].value(point[k]));
  }
  const std::vector<double> raw = likelihood.raw_linear(point, coefficients);
  for (std::size_t k = 0; k < raw.size(); ++k) {
    const std::string& name = likelihood.linear_names()[k];
    // The mocks do not repeat the noise that the real images share.
    if (!name.starts_with("shared_noise")) add_if_fitted(name, raw[k]);
  }
  if (names.empty()) throw std::runtime_error("the fit has no delay or parameter to check");

  const Estimate scale = fit_error_scale(lens, options, delays);
  const bool fitted = options.error_scale || options.excess_noise != ExcessNoise::none;
  Record truth;
  truth.set("point", point);
  truth.set("coefficients", coefficients);
  truth.set_texts("parameters", std::move(names));
  truth.set("truth", std::move(values));
  truth.set("error_scale", std::vector<double>{scale.mean, scale.sd, fitted ? 1.0 : 0.0});
  return truth;
}

Record CoverageMethod::refit_mock(const Problem& problem, const Record& truth,
                                  std::size_t mock) const {
  const RandomStream random = problem.random.child("coverage").child(mock);
  RandomStream data = random.child("data");
  LensModel likelihood(problem.lens, checked_.model(problem), LinearTreatment::integrate);
  Lens lens = likelihood.simulate(truth.values("point"), truth.values("coefficients"), data);
  const double error_scale = problem.settings.get<CoverageOptions>().error_scale;
  for (Curve& curve : lens.curves) {
    for (double& error : curve.error) error *= error_scale;
  }
  const auto names = std::span(truth.text("parameters")).subspan(image_pairs(lens).size());
  return record_refit(checked_, {std::move(lens), problem.settings, random.child("fit")}, names);
}

// The random numbers are the first fit's, so that the prior alone differs.
Record CoverageMethod::refit_data(const Problem& problem, const std::string& prior) const {
  return record_refit(
      checked_, {problem.lens, with_alternative(problem.settings, prior), problem.random}, {});
}

Record CoverageMethod::run(const Problem& problem, const Stage& stage, std::size_t task) const {
  if (stage.name == kTruthStage) {
    return find_truth(problem, result_from_record(stage.shared.nested("fit")));
  }
  if (stage.name != kRefitStage) return checked_.run(problem, stage, task);
  const std::vector<std::string> priors =
      alternative_priors(problem.settings.get<CoverageOptions>(), name_);
  return task < priors.size()
             ? refit_data(problem, priors[task])
             : refit_mock(problem, stage.shared.nested("truth"), task - priors.size());
}

Step CoverageMethod::reduce(const Problem& problem, const Stage& stage,
                            std::span<const Record> results) const {
  if (stage.name != kTruthStage && stage.name != kRefitStage) {
    return follow_fit(problem, checked_.reduce(problem, stage, results));
  }
  const CoverageOptions options = problem.settings.get<CoverageOptions>();
  const std::vector<std::string> priors = alternative_priors(options, name_);
  if (stage.name == kTruthStage) {
    Stage refits{kRefitStage, priors.size() + options.mocks,
                 kLikelihoodsInAFit * static_cast<double>(problem.lens.point_count()),
                 stage.shared};
    refits.shared.nest("truth", results.front());
    return refits.tasks > 0 ? refits : reduce(problem, refits, {});
  }
  MethodResult result = result_from_record(stage.shared.nested("fit"));
  const std::size_t pairs = result.pairs.size();
  Record study = stage.shared.nested("truth");
  study.nest("mocks",
             stack_refits(results.subspan(priors.size()), study.values("truth").size(), pairs));
  if (!priors.empty() && pairs > 0) {
    study.nest("priors", stack_refits(results.first(priors.size()), pairs, pairs));
    study.set_texts("priors/names", priors);
  }
  if (result.models.empty()) result.models.emplace_back();
  result.models.front().arrays.nest("coverage", study);
  return result;
}

CoverageStudy load_coverage_study(const MethodResult& result) {
  const Record study = result.models.at(0).arrays.nested("coverage");
  const std::vector<double>& scale = study.values("error_scale");
  const std::size_t pairs = result.pairs.size();
  return {study.text("parameters"),
          study.values("truth"),
          {scale.at(0), scale.at(1)},
          scale.at(2) != 0,
          unstack_refits(study.nested("mocks"), pairs),
          study.has("priors/estimates") ? study.text("priors/names") : std::vector<std::string>(),
          unstack_refits(study.nested("priors"), pairs)};
}

}  // namespace lenslag
