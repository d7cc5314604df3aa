#include "engine/methods/auto/auto_result.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "config/options/auto.h"
#include "config/options/delay.h"
#include "engine/methods/verdict.h"
#include "kernels/result/best_fit.h"
#include "kernels/search/pair_search.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

std::vector<double> column_of(const std::vector<double>& rows, std::size_t size, std::size_t k) {
  std::vector<double> column;
  for (std::size_t i = k; i < rows.size(); i += size) column.push_back(rows[i]);
  return column;
}

// `draws` are coordinates by rows, one chain after the other.
ModelResult describe_posterior(LensModel& model, const Maximum& maximum, std::vector<int> images,
                               std::vector<double> draws, std::size_t chains) {
  ModelResult result = describe_maximum(model, maximum, std::move(images));
  const std::size_t size = model.dimension();
  std::vector<std::string> names;
  for (std::size_t i = 0; i < draws.size(); ++i) {
    draws[i] = model.parameters()[i % size].value(draws[i]);
  }
  for (std::size_t k = 0; k < size; ++k) {
    names.push_back(model.parameters()[k].name);
    if (k < model.delay_count()) continue;
    result.parameters[k - model.delay_count()].estimate =
        estimate_from_draws(column_of(draws, size, k));
  }
  const std::size_t length = draws.size() / size / chains;
  result.arrays.set("chains/draws", std::move(draws), {chains, length, size});
  result.arrays.set_texts("chains/parameters", std::move(names));
  result.arrays.set("auto/best_point", maximum.point);
  return result;
}

// The largest ratio, over the pair's curves, of the fitted noise to the stated errors.
double noise_ratio(const ModelResult& model, ImagePair pair) {
  const FittedCurves fit = load_fitted_curves(model.arrays);
  double largest = 0;
  auto noise = fit.noise_sd.begin();
  for (const Curve& curve : fit.lens.curves) {
    std::vector<double> ratios;
    for (const double error : curve.error) ratios.push_back(*noise++ / error);
    const int image = model.images[curve.image];
    if (image == pair.first || image == pair.second) largest = std::max(largest, median(ratios));
  }
  return largest;
}

Interval blind_range(const Problem& problem, ImagePair pair) {
  return problem.settings.get<DelayOptions>().range ? search_range(problem, pair)
                                                    : useful_delays(problem.lens, pair);
}

PairResult judge_posterior(const Problem& problem, ImagePair pair, const DelayDensity& density,
                           const Estimate& delay, const ModelResult& model,
                           double log_bayes_factor) {
  PairResult result;
  result.pair = pair;
  result.delay = delay;
  result.peak = density.peak();
  result.grid = density.grid;
  const double log_mass = density.log_mass();
  for (const double value : density.log_density) result.log_density.push_back(value - log_mass);
  result.modes = find_modes(result.grid, result.log_density);
  auto verdict = problem.settings.get<VerdictOptions>();
  // The source has a memory, so seasons that only just meet can still tie two images together.
  if (log_bayes_factor >= verdict.decisive_log_evidence) verdict.min_overlap = 0;
  judge_pair(problem.lens, blind_range(problem, pair), verdict, result);
  if (!(log_bayes_factor >= verdict.min_log_evidence)) {
    demote(result, Status::unconstrained, "weak_evidence");
  }
  if (noise_ratio(model, pair) > verdict.max_error_scale) {
    demote(result, Status::ambiguous, "poor_fit");
  }
  return result;
}

// By pair of the fit's images, in the order of image_pairs.
std::vector<std::vector<double>> pair_draws(const JointFit& fit, const Lens& group) {
  const std::size_t size = fit.maximum.point.size();
  std::vector<std::vector<double>> by_pair;
  for (const auto [first, second] : image_pairs(group)) {
    std::vector<double>& draws = by_pair.emplace_back(column_of(fit.draws, size, second - 1));
    for (std::size_t i = 0; first > 0 && i < draws.size(); ++i) {
      draws[i] -= fit.draws[i * size + first - 1];
    }
  }
  return by_pair;
}

void adopt_joint_fit(const Problem& problem, const ModelOptions& options, const JointFit& fit,
                     MethodResult& result) {
  const Lens group = select_images(problem.lens, fit.images);
  LensModel model(group, options, LinearTreatment::integrate);
  ModelResult joint = describe_posterior(model, fit.maximum, fit.images, fit.draws, kLanes);
  const std::vector<std::vector<double>> by_pair = pair_draws(fit, group);
  std::vector<double> covariances;
  auto draws = by_pair.begin();
  for (const auto [first, second] : image_pairs(group)) {
    for (const std::vector<double>& other : by_pair)
      covariances.push_back(covariance(*draws, other));
    const ImagePair pair{fit.images[first], fit.images[second]};
    *std::ranges::find(result.pairs, pair, &PairResult::pair) =
        judge_posterior(problem, pair, density_of_draws(*draws), estimate_from_draws(*draws), joint,
                        fit.log_bayes_factor);
    ++draws;
  }
  joint.arrays.set("auto/log_bayes_factor", fit.log_bayes_factor);
  joint.arrays.set("delay_covariance", covariances, {by_pair.size(), by_pair.size()});
  const auto is_member = [&](int image) { return std::ranges::count(fit.images, image) > 0; };
  std::erase_if(result.models,
                [&](const ModelResult& old) { return std::ranges::all_of(old.images, is_member); });
  result.models.insert(result.models.begin(), std::move(joint));
}

}  // namespace

MethodResult search_one_pair(const Problem& problem, const ModelOptions& model, ImagePair pair) {
  const auto options = problem.settings.get<AutoOptions>();
  RandomStream random = problem.random.child(pair.first).child(pair.second);
  try {
    LensModel likelihood(select_pair(problem.lens, pair), model, LinearTreatment::integrate);
    const PairSearch search = search_pair(
        likelihood, model, blind_range(problem, pair),
        [&](double delay) { return options.prior.log_density(pair, delay); },
        random.child("search"));
    const DelayPosterior& posterior = search.posterior;
    ModelResult fit = describe_posterior(likelihood, posterior.modes.front().fit.maximum,
                                         {pair.first, pair.second},
                                         draw_points(posterior, 0, options.draws, random), 1);
    PairResult result =
        judge_posterior(problem, pair, posterior.density,
                        posterior.density.estimate(options.trimmed), fit, search.log_bayes_factor);
    fit.arrays.set("auto/log_bayes_factor", search.log_bayes_factor);
    fit.arrays.set("delay_covariance", {result.delay.sd * result.delay.sd}, {1, 1});
    return {{std::move(result)}, {std::move(fit)}};
  } catch (const std::invalid_argument& error) {
    PairResult failure;
    failure.pair = pair;
    failure.flags = {error.what()};
    return {{failure}, {}};
  }
}

MethodResult join_pairs(const Problem& problem, const ModelOptions& model, MethodResult pairwise) {
  std::vector<PairFinding> findings;
  for (const ModelResult& fit : pairwise.models) {
    const ImagePair pair{fit.images[0], fit.images[1]};
    const PairResult& result = *std::ranges::find(pairwise.pairs, pair, &PairResult::pair);
    findings.push_back(
        {pair, {result.grid, result.log_density}, {}, fit.arrays.number("auto/log_bayes_factor")});
    auto coordinate = fit.arrays.values("auto/best_point").begin();
    for (const std::string& name : fit.arrays.text("chains/parameters")) {
      findings.back().best[name] = *coordinate++;
    }
  }
  const auto options = problem.settings.get<AutoOptions>();
  const JointOptions joint{model, options.prior, options.trimmed,
                           problem.settings.get<VerdictOptions>().min_log_evidence};
  const std::vector<JointFit> fits =
      fit_jointly(problem.lens, std::move(findings), joint, problem.random.child("joint"));
  for (const JointFit& fit : fits) adopt_joint_fit(problem, model, fit, pairwise);

  // Accepted pairs that share an image must come from one fit, or their triangles need not close.
  std::vector<int> accepted_in(problem.lens.images.size(), -1);
  for (int m = 0; m < std::ssize(pairwise.models); ++m) {
    const std::vector<int>& images = pairwise.models[m].images;
    for (PairResult& result : pairwise.pairs) {
      const auto [a, b] = result.pair;
      if (std::ranges::count(images, a) + std::ranges::count(images, b) < 2) continue;
      if (images.size() == 2 && result.status != Status::accepted) continue;
      if (images.size() == 2 && std::max(accepted_in[a], accepted_in[b]) >= 0) {
        demote(result, Status::ambiguous, "not_joint");
      } else {
        accepted_in[a] = accepted_in[b] = m;
      }
    }
  }
  return pairwise;
}

}  // namespace lenslag
