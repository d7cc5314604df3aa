// The stages of a curve-shifting method: the blind search, unless the user gave a guess; one task
// that chooses the settings and tunes the mocks; then batches of randomised starts and of mocks.
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "config/options/mocks.h"
#include "config/options/shift.h"
#include "engine/methods/shift/estimator.h"
#include "engine/methods/shift/image_subset.h"
#include "engine/methods/shift/search_stages.h"
#include "engine/methods/shift/shift_result.h"
#include "kernels/shift/added_flux.h"

namespace lenslag {
namespace {

constexpr const char* kShiftSetupStage = "shift_setup";
constexpr const char* kShiftFitStage = "shift_fits";
constexpr std::size_t kShiftFitsPerTask = 20;
constexpr double kShiftFitCost = 3000;  // in points filtered, for each point of the lens
constexpr double kShiftSetupCostInFits = 80;
constexpr double kSearchRadiusInSpreads = 2;
constexpr std::size_t kMostRivalModes = 4;

double shift_fit_cost(const Lens& lens) {
  return kShiftFitCost * static_cast<double>(lens.point_count());
}

Stage shift_setup_stage(const Problem& problem, const std::vector<PairResult>& search) {
  const std::vector<int> images = usable_images(problem.lens, search);
  const MethodResult kept{pairs_among(images, search), {}};
  Stage stage{kShiftSetupStage, 1, kShiftSetupCostInFits * shift_fit_cost(problem.lens),
              to_record(kept)};
  stage.shared.set("images", std::vector<double>(images.begin(), images.end()));
  return stage;
}

std::vector<int> shifted_images(const Stage& stage) {
  const std::vector<double>& images = stage.shared.values("images");
  return {images.begin(), images.end()};
}

Problem shifted_problem(const Problem& problem, const Stage& stage) {
  return {select_images(problem.lens, shifted_images(stage)), problem.settings, problem.random};
}

// Each variant gets the same number of starts.
Batches start_batches(const Problem& problem, const ShiftPlan& plan) {
  const Batches rounds{static_cast<std::size_t>(problem.settings.get<ShiftOptions>().starts),
                       plan.variants.size()};
  return {rounds.tasks() * plan.variants.size(), kShiftFitsPerTask};
}

Batches shift_mock_batches(const Problem& problem) {
  return {static_cast<std::size_t>(problem.settings.get<MockOptions>().count), kShiftFitsPerTask};
}

class CurveShiftingMethod : public Method {
 public:
  explicit CurveShiftingMethod(std::unique_ptr<ShiftEstimator> estimator)
      : estimator_(std::move(estimator)) {}

  Step start(const Problem& problem) const override {
    if (problem.lens.images.size() < 2) {
      throw std::invalid_argument("curve shifting needs at least two images");
    }
    if (problem.settings.get<ShiftOptions>().guess.empty()) return first_search_stage(problem);
    return shift_setup_stage(problem, {});
  }

  Record run(const Problem& problem, const Stage& stage, std::size_t task) const override {
    if (stage.name == kShiftSetupStage) {
      return to_record(
          make_plan(shifted_problem(problem, stage), result_from_record(stage.shared).pairs));
    }
    if (stage.name == kShiftFitStage) {
      return run_fits(shifted_problem(problem, stage), shift_plan_from_record(stage.shared), task);
    }
    return run_search_task(problem, stage, task);
  }

  Step reduce(const Problem& problem, const Stage& stage,
              std::span<const Record> results) const override {
    if (stage.name == kShiftSetupStage) {
      const ShiftPlan plan = shift_plan_from_record(results[0]);
      Stage fits{kShiftFitStage,
                 start_batches(problem, plan).tasks() + shift_mock_batches(problem).tasks(),
                 kShiftFitsPerTask * shift_fit_cost(problem.lens), results[0]};
      fits.shared.set("images", stage.shared.values("images"));
      return fits;
    }
    if (stage.name == kShiftFitStage) {
      const ShiftPlan plan = shift_plan_from_record(stage.shared);
      const std::size_t start_tasks = start_batches(problem, plan).tasks();
      return for_all_images(
          problem.lens, shifted_images(stage),
          curve_shifting_result(shifted_problem(problem, stage), plan, estimator_->setting_names(),
                                results.first(start_tasks), results.subspan(start_tasks)));
    }
    Step step = reduce_search(problem, stage, results);
    const auto* found = std::get_if<MethodResult>(&step);
    return found != nullptr ? shift_setup_stage(problem, found->pairs) : step;
  }

 private:
  ShiftPlan make_plan(const Problem& problem, std::vector<PairResult> search) const {
    const auto options = problem.settings.get<ShiftOptions>();
    const Start start = options.guess.empty() ? best_start(problem.lens, search)
                                              : guessed_start(problem.lens, options.guess);
    ShiftPlan plan{build_mock_setup(problem, start, options.added_flux), {}, {}};
    const Lens lens = modelled_lens(problem, plan.setup);
    plan.variants = estimator_->variants(problem.settings, lens, plan.setup);
    plan.search = search;
    for (std::size_t p = 0; p < search.size(); ++p) {
      std::vector<DelayMode>& modes = plan.search[p].modes;
      modes.resize(std::min(modes.size(), 1 + kMostRivalModes));
      for (std::size_t m = 1; m < modes.size(); ++m) {
        const Start rival = start_through(lens, search, search[p].pair, modes[m]);
        const double delay =
            pair_delays(estimator_->fit(lens, rival.delays, plan.variants[0],
                                        {plan.setup.natural_spread, plan.setup.reach}))[p];
        if (std::isfinite(delay)) modes[m].delay = modes[m].mean = delay;
      }
    }
    return plan;
  }

  Record run_fits(const Problem& problem, const ShiftPlan& plan, std::size_t task) const {
    const Lens lens = modelled_lens(problem, plan.setup);
    const double natural = plan.setup.natural_spread;
    const double spread = problem.settings.get<ShiftOptions>().start_spread.value_or(natural);
    const double radius =
        std::max(kSearchRadiusInSpreads * natural,
                 spread + problem.settings.get<MockOptions>().delay_spread.value_or(natural));
    // A mock's start knows nothing of its true delays.
    const auto measure = [&](const Lens& curves, std::size_t index, RandomStream& random) {
      const Delays start = scatter_delays(plan.setup.model.fit.delays, spread, random);
      const auto fit = [&](const Lens& corrected) {
        return estimator_->fit(corrected, start, plan.variants[index % plan.variants.size()],
                               {radius, plan.setup.reach});
      };
      const Delays found = fit(curves);
      if (plan.setup.added_flux.empty() || std::isnan(found.back())) return pair_delays(found);
      // Each mock has its added flux fitted too, so that the error bar holds that freedom.
      return pair_delays(
          fit(without_added_flux(curves, fit_added_flux(curves, found, plan.setup.splines))));
    };
    const Batches starts = start_batches(problem, plan);
    if (task >= starts.tasks()) {
      return measure_mocks(problem, plan.setup, shift_mock_batches(problem), task - starts.tasks(),
                           measure);
    }
    std::vector<double> delays;
    for (std::size_t index = starts.begin(task); index < starts.end(task); ++index) {
      RandomStream random = problem.random.child("starts").child(index);
      const std::vector<double> found = measure(lens, index, random);
      delays.insert(delays.end(), found.begin(), found.end());
    }
    Record record;
    record.set("delays", std::move(delays),
               {starts.end(task) - starts.begin(task), image_pairs(lens).size()});
    return record;
  }

  std::unique_ptr<ShiftEstimator> estimator_;
};

}  // namespace

std::unique_ptr<Method> curve_shifting_method(std::unique_ptr<ShiftEstimator> estimator) {
  return std::make_unique<CurveShiftingMethod>(std::move(estimator));
}

}  // namespace lenslag
