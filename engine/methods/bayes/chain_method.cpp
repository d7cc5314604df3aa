#include "engine/methods/bayes/chain_method.h"

#include <string>

#include "engine/methods/bayes/chain_schedule.h"
#include "engine/methods/bayes/chain_summary.h"
#include "engine/methods/bayes/delay_maps.h"
#include "engine/methods/bayes/prior_sensitivity.h"
#include "engine/methods/residual_check.h"

namespace lenslag {
namespace {

constexpr double kPassesPerIteration = 3;
constexpr double kSingleTaskPasses = 2000;

std::size_t shared_count(const Record& shared, std::string_view name) {
  return static_cast<std::size_t>(shared.number(name));
}

std::string group_state(std::size_t group) { return "state/" + std::to_string(group); }

Stage single_task(const Problem& problem, std::string name, Record shared) {
  const auto points = static_cast<double>(problem.lens.point_count());
  return {std::move(name), 1, kSingleTaskPasses * kLanes * points, std::move(shared)};
}

Stage chain_round(const Problem& problem, Record shared) {
  const ChainSchedule plan = ChainSchedule::load(shared);
  const auto iterations = static_cast<double>(plan.burn_in + plan.draws * plan.thin);
  const auto points = static_cast<double>(problem.lens.point_count());
  return {"chains", shared_count(shared, "groups"),
          iterations * kPassesPerIteration * kLanes * points, std::move(shared)};
}

void take_round(std::span<const Record> groups, Record& shared) {
  std::vector<Array> draws;
  MoveCounts total;
  for (const Record& group : groups) {
    shared.set(group_state(draws.size()), group.values("state"));
    draws.push_back(group.array("draws"));
    for (std::size_t move = 0; move < kMoveNames.size(); ++move) {
      total.tried[move] += group.values("tried")[move];
      total.accepted[move] += group.values("accepted")[move];
    }
  }
  shared.arrays["draws"] = ChainSchedule::load(shared).append(shared.arrays["draws"], draws);
  std::vector<std::string> moves;
  std::vector<double> rates;
  for (std::size_t move = 0; move < kMoveNames.size(); ++move) {
    if (total.tried[move] == 0) continue;
    moves.emplace_back(kMoveNames[move]);
    rates.push_back(total.accepted[move] / total.tried[move]);
  }
  shared.set_texts("moves", moves);
  shared.set("acceptance", rates);
}

// Gives the next round's schedule, or else the result.
Record check_chains(const Problem& problem, ChainFit& fit, const Record& shared,
                    const RandomStream& random) {
  ChainSummary summary(fit, shared.array("draws"));
  ChainSchedule plan = ChainSchedule::load(shared);
  if (!summary.converged() && plan.extend(fit.options, summary.worst_rhat())) {
    Record record;
    plan.store(record);
    return record;
  }
  MethodResult result = summary.result(problem, random);
  check_residuals(problem, fit.model_options, result);
  Record& arrays = result.models[0].arrays;
  arrays.set_texts("chains/moves", shared.text("moves"));
  arrays.set("chains/acceptance", shared.values("acceptance"));
  arrays.set("chains/burn_in", static_cast<double>(plan.discarded));
  arrays.set("chains/thin", static_cast<double>(plan.thin));
  if (fit.options.prior_sensitivity && fit.images.size() > 1) {
    store_prior_sensitivity(problem, {fit.images[0], fit.images[1]}, arrays);
  }
  return to_record(result);
}

}  // namespace

Step ChainMethod::start(const Problem& problem) const { return begin_fit(problem, 0, {}); }

Step ChainMethod::begin_fit(const Problem& problem, std::size_t index,
                            const MethodResult& earlier) const {
  const std::vector<std::vector<int>> all = fits(problem);
  if (index == all.size()) return earlier;
  Record shared;
  shared.set("fit", static_cast<double>(index));
  shared.nest("earlier", to_record(earlier));
  const DelayMaps maps(problem, all[index]);
  if (maps.tasks() == 0) return single_task(problem, "modes", std::move(shared));
  return Stage{"map", maps.tasks(), maps.task_cost(), std::move(shared)};
}

Record ChainMethod::plan_chains(const Problem& problem, ChainFit& fit, const Record& shared,
                                RandomStream random) const {
  Posterior posterior(fit.model, fit.priors);
  PosteriorModes modes =
      find_posterior_modes(posterior, DelayMaps(problem, fit.images).load(shared.nested("maps")));
  refine(fit, modes, random);
  const Layout shape = layout(fit, modes);
  const std::size_t chains = fit.options.chains > 0 ? fit.options.chains : shape.usual_chains;
  const std::size_t groups = (chains + shape.chains_per_group - 1) / shape.chains_per_group;
  Record record;
  record.set("modes", Archive::save(modes));
  record.set("groups", static_cast<double>(groups));
  ChainSchedule::first(fit.options, groups * shape.chains_per_group, shape.usual_burn_in)
      .store(record);
  return record;
}

Record ChainMethod::run_group(ChainFit& fit, const Record& shared, std::size_t group,
                              const RandomStream& random) const {
  const ChainSchedule plan = ChainSchedule::load(shared);
  PosteriorModes modes;
  Archive::restore(modes, shared.values("modes"));
  const std::unique_ptr<Sampler> sampler = make_sampler(fit, std::move(modes));
  if (plan.round == 0) {
    sampler->start(group * sampler->chains());
  } else {
    Archive::restore(*sampler, shared.values(group_state(group)));
  }
  RandomStream own = random.child(plan.round).child(group);
  if (plan.burn_in > 0) sampler->burn_in(plan.burn_in, own);
  std::vector<double> draws = sampler->sample(plan.draws, plan.thin, own);
  const std::size_t width = draws.size() / (sampler->chains() * plan.draws);
  Record record;
  record.set("draws", std::move(draws), {sampler->chains(), plan.draws, width});
  record.set("state", Archive::save(*sampler));
  record.set("tried", sampler->counts().tried);
  record.set("accepted", sampler->counts().accepted);
  return record;
}

Record ChainMethod::run(const Problem& problem, const Stage& stage, std::size_t task) const {
  const std::size_t index = shared_count(stage.shared, "fit");
  const std::vector<int> images = fits(problem).at(index);
  if (stage.name == "map") return DelayMaps(problem, images).run(model(problem), task);
  ChainFit fit(problem, images, model(problem));
  const RandomStream random = problem.random.child(index).child(stage.name);
  if (stage.name == "modes") return plan_chains(problem, fit, stage.shared, random);
  if (stage.name == "chains") return run_group(fit, stage.shared, task, random);
  return check_chains(problem, fit, stage.shared, random);
}

Step ChainMethod::reduce(const Problem& problem, const Stage& stage,
                         std::span<const Record> results) const {
  const std::size_t index = shared_count(stage.shared, "fit");
  Record shared = stage.shared;
  if (stage.name == "map") {
    shared.nest("maps", DelayMaps(problem, fits(problem).at(index)).join(results));
    return single_task(problem, "modes", std::move(shared));
  }
  if (stage.name == "chains") {
    take_round(results, shared);
    return single_task(problem, "check", std::move(shared));
  }
  if (results.front().has("schedule")) {
    std::erase_if(shared.arrays,
                  [](const auto& entry) { return entry.first.starts_with("maps/"); });
    for (const auto& [name, array] : results.front().arrays) shared.arrays[name] = array;
    return chain_round(problem, std::move(shared));
  }
  MethodResult whole = result_from_record(shared.nested("earlier"));
  MethodResult own = result_from_record(results.front());
  whole.pairs.insert(whole.pairs.end(), own.pairs.begin(), own.pairs.end());
  whole.models.push_back(std::move(own.models.front()));
  return begin_fit(problem, index + 1, whole);
}

}  // namespace lenslag
