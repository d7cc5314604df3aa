#include "engine/methods/nested/model_grid.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "config/options/model.h"
#include "config/options/nested.h"
#include "engine/methods/verdict.h"

namespace lenslag {
namespace {

std::vector<Interval> ranges_behind_first(const Problem& problem) {
  std::vector<Interval> ranges;
  for (int image = 1; image < static_cast<int>(problem.lens.images.size()); ++image) {
    ranges.push_back(search_range(problem, {0, image}));
  }
  return ranges;
}

// Some live points must start within reach of the true delay, however wide the range.
CarmaFitOptions fit_options_for(const Problem& problem) {
  constexpr double kMostAddedLivePoints = 1e5;
  const auto options = problem.settings.get<NestedOptions>();
  CarmaFitOptions fit = options.fit;
  for (const Interval range : ranges_behind_first(problem)) {
    const double wanted =
        std::min(range.width() / options.days_per_live_point, kMostAddedLivePoints);
    fit.sampler.live_points = std::max(fit.sampler.live_points, static_cast<int>(wanted));
  }
  return fit;
}

}  // namespace

// Each polynomial term costs evidence by the width of its prior, so that must be a plausible one.
ModelOptions nested_model(const Problem& problem) {
  ModelOptions defaults;
  defaults.linear_prior_sd = 1;
  return problem.settings.get(defaults);
}

std::vector<ModelOptions> model_grid(const Problem& problem) {
  const auto options = problem.settings.get<NestedOptions>();
  ModelOptions model = nested_model(problem);
  std::vector<CarmaOrder> sources;
  for (const int p : options.ar_orders) {
    for (int q = 0; q < p; ++q) sources.push_back({p, q});
  }
  if (problem.settings.is_set("model.carma")) sources = {model.carma};
  std::vector<int> orders = options.polynomial_orders;
  const bool no_polynomial = problem.lens.images.size() == 1;
  if (no_polynomial || problem.settings.is_set("model.order")) orders = {model.microlensing_order};

  std::vector<ModelOptions> grid;
  for (const CarmaOrder source : sources) {
    for (const int order : orders) {
      // As in the paper, a DRW among CARMA sources is only a baseline.
      if (source.p == 1 && sources.size() > 1 && order != orders.back()) continue;
      model.carma = source;
      model.microlensing_order = order;
      grid.push_back(model);
    }
  }
  std::ranges::reverse(grid);
  return grid;
}

double grid_task_cost(const Problem& problem, std::span<const ModelOptions> grid) {
  double likelihoods_per_live_point = 0;
  for (const ModelOptions& model : grid)
    likelihoods_per_live_point += 50 * std::pow(model.carma.p, 3);
  return likelihoods_per_live_point / static_cast<double>(grid.size()) *
         fit_options_for(problem).sampler.live_points *
         static_cast<double>(problem.lens.point_count());
}

Record fit_grid_model(const Problem& problem, const ModelOptions& model) {
  const auto [p, q] = model.carma;
  const int m = model.microlensing_order;
  Record record;
  CarmaFit fit;
  try {
    // Keyed by the model, so that its fit is the same in any grid.
    fit = fit_carma(problem.lens, model, ranges_behind_first(problem), fit_options_for(problem),
                    problem.random.child("nested").child(p).child(q).child(m));
  } catch (const std::invalid_argument& error) {
    record.set_texts("error", {error.what()});
    return record;
  }
  const auto labelled = [&](std::vector<double>& rows, std::initializer_list<double> values) {
    for (const int order : {model.carma.p, model.carma.q, m}) rows.push_back(order);
    rows.insert(rows.end(), values);
  };
  std::vector<double> modes;
  for (const CarmaMode& mode : fit.modes) {
    labelled(modes, {mode.evidence.log_value, mode.evidence.error, mode.delay.mean, mode.delay.sd,
                     mode.frequency, mode.power.low, mode.power.high, mode.below_noise ? 1.0 : 0.0,
                     mode.alias ? 1.0 : 0.0});
  }
  const auto spurious = std::ranges::find_if(fit.modes, &CarmaMode::spurious);
  std::vector<double> row;
  labelled(row, {kUnknown, fit.evidence.log_value, fit.evidence.error, fit.delay.mean, fit.delay.sd,
                 fit.full_evidence.log_value,
                 spurious == fit.modes.end() ? kUnknown : spurious->frequency,
                 static_cast<double>(fit.evaluations)});
  const std::size_t size = fit.best_point.size();
  record.set("row", std::move(row));
  record.set("modes", modes, {fit.modes.size(), kModeColumns.size()});
  record.set("draws", fit.draws, {fit.draws.size() / size, size});
  record.set("best_point", std::move(fit.best_point));
  record.set("converged", fit.converged ? 1 : 0);
  record.set("spurious_log_evidence", fit.spurious_log_evidence);
  return record;
}

}  // namespace lenslag
