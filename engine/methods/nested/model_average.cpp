#include "engine/methods/nested/model_average.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <stdexcept>

#include "config/options/nested.h"
#include "engine/methods/drawn_delays.h"
#include "engine/methods/nested/model_grid.h"
#include "engine/methods/nested/posterior_spectra.h"
#include "engine/methods/residual_check.h"
#include "engine/methods/verdict.h"
#include "kernels/filter/lens_model.h"
#include "kernels/sample/nested/nested_sampler.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kSpectrumDraws = 400;
constexpr std::size_t kDrawsPerOrder = 1000;

struct RankedModel {
  const ModelOptions* options;
  const Record* fit;

  double log_evidence() const { return fit->values("row")[kLogEvidenceColumn]; }
  std::size_t draw_count() const { return fit->array("draws").shape[0]; }
  std::span<const double> draw(std::size_t i) const {
    const Array& draws = fit->array("draws");
    return std::span(draws.values).subspan(i * draws.shape[1], draws.shape[1]);
  }
};

struct AveragedDraw {
  CarmaOrder order;
  std::span<const double> point;
};

std::vector<RankedModel> rank_models(std::span<const ModelOptions> grid,
                                     std::span<const Record> fits) {
  std::vector<RankedModel> models;
  for (std::size_t i = 0; i < grid.size(); ++i) {
    if (!fits[i].has("error")) models.push_back({&grid[i], &fits[i]});
  }
  if (models.empty()) throw std::invalid_argument(fits.back().text("error").at(0));
  std::ranges::stable_sort(models, std::greater(), &RankedModel::log_evidence);
  return models;
}

// Each model's draws are shuffled, so its first few are a fair sample.
std::vector<AveragedDraw> mix_draws(std::span<const RankedModel> models,
                                    std::span<const double> log_evidences, std::size_t count,
                                    RandomStream random) {
  std::vector<std::size_t> taken(models.size());
  std::vector<AveragedDraw> draws;
  for (const std::size_t k : resample(log_evidences, count, random)) {
    draws.push_back({models[k].options->carma, models[k].draw(taken[k]++)});
  }
  return draws;
}

// The second image's delay given each order of the polynomial, averaged over the sources.
void store_delays_by_order(std::span<const RankedModel> models, const RandomStream& random,
                           Record& arrays) {
  std::map<int, std::vector<RankedModel>> by_order;
  for (const RankedModel& model : models)
    by_order[model.options->microlensing_order].push_back(model);
  const std::size_t count = std::min(kDrawsPerOrder, models.front().draw_count());
  std::vector<double> orders;
  std::vector<double> delays;
  for (const auto& [order, own] : by_order) {
    std::vector<double> log_evidences(own.size());
    std::ranges::transform(own, log_evidences.begin(), &RankedModel::log_evidence);
    if (!std::isfinite(log_evidences.front())) continue;
    orders.push_back(order);
    for (const AveragedDraw& draw : mix_draws(own, log_evidences, count, random.child(order))) {
      delays.push_back(draw.point[0]);
    }
  }
  arrays.set("models/order_delays", std::move(delays), {orders.size(), count});
  arrays.set("models/orders", std::move(orders));
}

void store_model_tables(std::span<const RankedModel> models, double log_total, Record& arrays) {
  std::vector<double> table;
  std::vector<double> modes;
  for (const RankedModel& model : models) {
    std::vector<double> row = model.fit->values("row");
    row[kProbabilityColumn] = std::exp(model.log_evidence() - log_total);
    table.insert(table.end(), row.begin(), row.end());
    std::ranges::copy(model.fit->values("modes"), std::back_inserter(modes));
  }
  arrays.set("models/table", table, {models.size(), kModelColumns.size()});
  arrays.set_texts("models/columns", kModelColumns);
  arrays.set("models/modes", modes, {modes.size() / kModeColumns.size(), kModeColumns.size()});
  arrays.set_texts("models/mode_columns", kModeColumns);
}

void describe_best_model(const RankedModel& best, LensModel& likelihood, RandomStream random,
                         ModelResult& result) {
  std::vector<std::string> names;
  for (const Parameter& parameter : likelihood.parameters()) names.push_back(parameter.name);
  std::ranges::copy(likelihood.linear_names(), std::back_inserter(names));
  const std::size_t linear = likelihood.linear_names().size();
  const std::vector<double> coefficients =
      likelihood.draw_linear(best.fit->values("draws"), random);
  std::vector<double> rows;
  for (std::size_t i = 0; i < best.draw_count(); ++i) {
    const std::span<const double> point = best.draw(i);
    std::ranges::transform(likelihood.parameters(), point, std::back_inserter(rows),
                           &Parameter::value);
    std::ranges::copy(
        likelihood.raw_linear(point, std::span(coefficients).subspan(i * linear, linear)),
        std::back_inserter(rows));
  }
  std::vector<double> column(best.draw_count());
  for (std::size_t k = 0; k < names.size(); ++k) {
    for (std::size_t i = 0; i < column.size(); ++i) column[i] = rows[i * names.size() + k];
    result.parameters.push_back({names[k], estimate_from_draws(column)});
  }
  result.arrays.set("chains/draws", std::move(rows), {1, best.draw_count(), names.size()});
  result.arrays.set_texts("chains/parameters", names);
  store_fitted_curves(likelihood.smooth(best.fit->values("best_point")), result.arrays);
  result.arrays.set_texts("model/terms", likelihood.terms());
}

void add_averaged_delays(const Problem& problem, std::span<const AveragedDraw> draws,
                         MethodResult& result) {
  std::vector<std::vector<double>> behind_first(problem.lens.images.size() - 1);
  for (const AveragedDraw& draw : draws) {
    for (std::size_t k = 0; k < behind_first.size(); ++k) behind_first[k].push_back(draw.point[k]);
  }
  std::vector<std::vector<double>> by_pair;
  for (const ImagePair pair : image_pairs(problem.lens)) {
    by_pair.push_back(pair_draws(behind_first, pair));
    result.pairs.push_back(judge_draws(problem, pair, joint_range(problem, pair), by_pair.back()));
  }
  if (by_pair.empty()) return;
  result.models[0].arrays.set("delay_covariance", covariance_of_draws(by_pair),
                              {by_pair.size(), by_pair.size()});
}

}  // namespace

MethodResult average_models(const Problem& problem, std::span<const ModelOptions> grid,
                            std::span<const Record> fits) {
  const std::vector<RankedModel> models = rank_models(grid, fits);
  std::vector<double> kept;
  std::vector<double> all;
  std::vector<double> spurious;
  for (const RankedModel& model : models) {
    kept.push_back(model.log_evidence());
    all.push_back(model.fit->values("row")[kFullEvidenceColumn]);
    spurious.push_back(model.fit->number("spurious_log_evidence"));
  }
  const RandomStream random = problem.random.child("average");
  const RankedModel& best = models.front();
  LensModel likelihood(problem.lens, *best.options, LinearTreatment::integrate);

  MethodResult result{{}, {{std::vector<int>(problem.lens.images.size()), {}, {}}}};
  ModelResult& model = result.models[0];
  std::iota(model.images.begin(), model.images.end(), 0);
  store_model_tables(models, log_sum_exp(kept), model.arrays);
  if (model.images.size() > 1) store_delays_by_order(models, random.child("orders"), model.arrays);
  describe_best_model(best, likelihood, random.child("linear"), model);

  std::vector<CarmaProcess> processes;
  for (const AveragedDraw& draw : mix_draws(
           models, kept, std::min(kSpectrumDraws, best.draw_count()), random.child("spectra"))) {
    processes.push_back(source_as_carma(draw.order, draw.point.subspan(likelihood.delay_count()),
                                        problem.lens.bands.size()));
  }
  store_spectra(likelihood.magnitudes(), processes, model.arrays);

  add_averaged_delays(problem, mix_draws(models, kept, best.draw_count(), random.child("delays")),
                      result);
  const bool converged = std::ranges::all_of(
      models, [](const RankedModel& ranked) { return ranked.fit->number("converged") != 0; });
  for (PairResult& pair : result.pairs) {
    judge_zero_delay(problem.lens, *best.options, pair);
    if (!converged) demote(pair, Status::ambiguous, "budget_spent");
    if (log_sum_exp(spurious) > log_sum_exp(all) - std::numbers::ln2) {
      const bool counted = problem.settings.get<NestedOptions>().fit.keep_spurious;
      demote(pair, counted ? Status::ambiguous : Status::accepted, "spurious_frequency");
    }
  }
  check_residuals(problem, *best.options, result);
  return result;
}

}  // namespace lenslag
