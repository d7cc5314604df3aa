#include "engine/methods/bayes/chain_summary.h"

#include <algorithm>
#include <cmath>

#include "engine/methods/drawn_delays.h"
#include "engine/methods/verdict.h"
#include "kernels/sample/diagnostics.h"
#include "kernels/sample/draw_modes.h"
#include "kernels/support/interrupt.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// The latent curve's band is exact given the parameters, so a few draws of these are enough.
constexpr std::size_t kBandDraws = 64;
constexpr double kModeReachSds = 4;

bool near_mode(double delay, const DelayMode& mode) {
  return std::abs(delay - mode.mean) <= kModeReachSds * mode.sd + 1e-9;
}

double main_weight_error(const std::vector<double>& delays, std::size_t chains) {
  const std::vector<DelayMode> modes = density_from_draws(delays).modes;
  if (modes.empty() || modes[0].weight == 1) return 0;
  std::vector<double> inside(delays.size());
  std::ranges::transform(delays, inside.begin(), [&](double x) { return near_mode(x, modes[0]); });
  const double spread = standard_deviation(inside);
  return spread > 0 ? spread / std::sqrt(diagnose(inside, chains).ess_bulk) : 0;
}

}  // namespace

ChainSummary::ChainSummary(ChainFit& fit, const Array& draws) : fit_(fit), draws_(draws) {
  const std::vector<Parameter>& coordinates = fit.model.parameters();
  for (const Parameter& coordinate : coordinates) parameters_.push_back({coordinate.name, {}});
  for (const std::string& name : fit.model.linear_names()) parameters_.push_back({name, {}});
  columns_.resize(parameters_.size());
  for (std::size_t draw = 0; draw < draws.shape[0] * draws.shape[1]; ++draw) {
    poll_interrupt();
    auto column = columns_.begin();
    for (std::size_t k = 0; k < coordinates.size(); ++k) {
      column++->push_back(coordinates[k].value(point(draw)[k]));
    }
    for (const double raw : fit.model.raw_linear(point(draw), coefficients(draw))) {
      column++->push_back(raw);
    }
  }
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    const Diagnostics found = diagnose(columns_[k], draws.shape[0]);
    parameters_[k].rhat = found.rhat;
    parameters_[k].ess_bulk = found.ess_bulk;
    parameters_[k].ess_tail = found.ess_tail;
  }
  converged_ = meets_targets();
}

std::span<const double> ChainSummary::point(std::size_t draw) const {
  return std::span(draws_.values).subspan(draw * draws_.shape[2], fit_.model.dimension());
}

std::span<const double> ChainSummary::coefficients(std::size_t draw) const {
  return std::span(draws_.values)
      .subspan(draw * draws_.shape[2] + fit_.model.dimension(), fit_.model.linear_names().size());
}

double ChainSummary::worst_rhat() const {
  double worst = 0;
  for (const ParameterResult& parameter : parameters_) {
    worst = std::isnan(parameter.rhat) ? INFINITY : std::max(worst, parameter.rhat);
  }
  return worst;
}

bool ChainSummary::meets_targets() const {
  const SamplerOptions& targets = fit_.options;
  const auto enough_draws = [&](const ParameterResult& parameter) {
    return std::min(parameter.ess_bulk, parameter.ess_tail) >= targets.target_ess;
  };
  const auto weighed = [&](const std::vector<double>& delays) {
    return main_weight_error(delays, draws_.shape[0]) <= targets.max_weight_error;
  };
  return worst_rhat() <= targets.max_rhat && std::ranges::all_of(parameters_, enough_draws) &&
         std::ranges::all_of(std::span(columns_).first(fit_.images.size() - 1), weighed);
}

PairResult ChainSummary::judge(const Problem& problem, ImagePair within_fit) const {
  const ImagePair pair{fit_.images[within_fit.first], fit_.images[within_fit.second]};
  PairResult result = judge_draws(problem, pair, joint_range(problem, pair, fit_.images[0]),
                                  pair_draws(columns_, within_fit));
  judge_zero_delay(problem.lens, fit_.model_options, result);
  if (!converged()) demote(result, Status::ambiguous, "not_converged");
  return result;
}

// Curves shifted by the delays of different modes cannot share a picture.
std::vector<std::size_t> ChainSummary::main_mode_draws() const {
  std::vector<std::size_t> chosen(columns_[0].size());
  for (std::size_t draw = 0; draw < chosen.size(); ++draw) chosen[draw] = draw;
  for (std::size_t k = 0; k + 1 < fit_.images.size(); ++k) {
    std::vector<double> values(chosen.size());
    std::ranges::transform(chosen, values.begin(), [&](std::size_t i) { return columns_[k][i]; });
    const std::vector<DelayMode> modes = density_from_draws(values).modes;
    if (modes.empty()) continue;
    std::erase_if(chosen,
                  [&](std::size_t draw) { return !near_mode(columns_[k][draw], modes[0]); });
  }
  return chosen;
}

void ChainSummary::store_curves(Record& arrays, RandomStream& random) {
  const std::vector<std::size_t> chosen = main_mode_draws();
  const auto spaced = [&](std::size_t i, std::size_t count) {
    return chosen[(2 * i + 1) * chosen.size() / (2 * count)];
  };
  std::vector<double> centre(fit_.model.dimension());
  for (const std::size_t draw : chosen) {
    std::ranges::transform(centre, point(draw), centre.begin(), std::plus{});
  }
  for (double& sum : centre) sum /= static_cast<double>(chosen.size());
  FittedCurves fit = fit_.model.smooth(centre);

  std::vector<double> shift(fit.source_mean.size());
  std::vector<double> squares(shift.size());
  for (std::size_t i = 0; i < kBandDraws; ++i) {
    poll_interrupt();
    const std::size_t draw = spaced(i, kBandDraws);
    const LensModel::SourceBand band =
        fit_.model.source_band(point(draw), coefficients(draw), fit.time);
    for (std::size_t j = 0; j < shift.size(); ++j) {
      const double offset = band.mean[j] - fit.source_mean[j];
      shift[j] += offset / kBandDraws;
      squares[j] += (offset * offset + band.sd[j] * band.sd[j]) / kBandDraws;
    }
  }
  for (std::size_t j = 0; j < shift.size(); ++j) {
    fit.source_mean[j] += shift[j];
    fit.source_sd[j] = std::sqrt(std::max(0.0, squares[j] - shift[j] * shift[j]));
  }
  store_fitted_curves(fit, arrays);
  arrays.set_texts("model/terms", fit_.model.terms());

  const auto count = static_cast<std::size_t>(fit_.options.source_draws);
  if (count == 0) return;
  std::vector<double> sources;
  for (std::size_t i = 0; i < count; ++i) {
    poll_interrupt();
    const std::size_t draw = spaced(i, count);
    const std::vector<double> source =
        fit_.model.draw_source(point(draw), coefficients(draw), fit.time, random);
    sources.insert(sources.end(), source.begin(), source.end());
  }
  arrays.set("chains/source_draws", sources, {count, fit.lens.bands.size(), fit.time.size()});
}

void ChainSummary::store_chains(Record& arrays) const {
  const bool has_density = draws_.shape[2] > columns_.size();
  std::vector<double> rows;
  std::vector<double> log_densities;
  for (std::size_t draw = 0; draw < columns_[0].size(); ++draw) {
    for (const std::vector<double>& column : columns_) rows.push_back(column[draw]);
    if (has_density) log_densities.push_back(draws_.values[(draw + 1) * draws_.shape[2] - 1]);
  }
  arrays.set("chains/draws", std::move(rows), {draws_.shape[0], draws_.shape[1], columns_.size()});
  if (has_density) {
    arrays.set("chains/log_density", std::move(log_densities), {draws_.shape[0], draws_.shape[1]});
  }
  std::vector<std::string> names(parameters_.size());
  std::ranges::transform(parameters_, names.begin(), &ParameterResult::name);
  arrays.set_texts("chains/parameters", std::move(names));
  arrays.set("chains/converged", converged() ? 1 : 0);
}

MethodResult ChainSummary::result(const Problem& problem, RandomStream random) {
  MethodResult result{{}, {{fit_.images, parameters_, {}}}};
  ModelResult& model = result.models[0];
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    model.parameters[k].estimate = estimate_from_draws(columns_[k]);
  }
  std::vector<std::vector<double>> by_pair;
  for (const ImagePair pair : image_pairs(fit_.model.magnitudes())) {
    result.pairs.push_back(judge(problem, pair));
    by_pair.push_back(pair_draws(columns_, pair));
  }
  if (!by_pair.empty()) {
    model.arrays.set("delay_covariance", covariance_of_draws(by_pair),
                     {by_pair.size(), by_pair.size()});
  }
  store_chains(model.arrays);
  store_curves(model.arrays, random);
  return result;
}

}  // namespace lenslag
