// The methods auto+mocks and profile+mocks: the base method's delays, with the errors that it makes
// on the mocks of the curve-shifting methods.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <string>

#include "config/options/delay.h"
#include "config/options/mocks.h"
#include "engine/methods/shift/mock_errors.h"
#include "engine/methods/verdict.h"

namespace lenslag {
namespace {

constexpr const char* kCalibrationSetupStage = "calibration_setup";
constexpr const char* kCalibrationMockStage = "calibration_mocks";
constexpr std::size_t kCalibrationMocksPerTask = 4;
constexpr double kCalibrationCost = 2e5;  // of a task, in points filtered for each point
constexpr double kMockRangeInSpreads = 3;

Batches calibration_batches(const Problem& problem) {
  return {static_cast<std::size_t>(problem.settings.get<MockOptions>().count),
          kCalibrationMocksPerTask};
}

// The mocks replace the error bar that the check of the residuals would test.
Problem unchecked(Problem problem) {
  problem.settings.set("check.residuals", "false");
  return problem;
}

// Like the curve-shifting methods, the base method searches a mock only around the fitted delays.
Settings settings_for_mocks(const Problem& problem, const MockSetup& setup) {
  const double spread =
      std::max(setup.natural_spread, problem.settings.get<MockOptions>().delay_spread.value_or(0));
  const auto [low, high] = std::ranges::minmax(pair_delays(setup.model.fit.delays));
  Settings settings = unchecked(problem).settings;
  settings.set("delay.range", std::to_string(low - kMockRangeInSpreads * spread) + ":" +
                                  std::to_string(high + kMockRangeInSpreads * spread));
  return settings;
}

// The model of all the images, which a pairwise method lacks.
ModelResult& joint_model(const Lens& lens, MethodResult& result) {
  std::vector<int> images(lens.images.size());
  std::iota(images.begin(), images.end(), 0);
  const auto found = std::ranges::find(result.models, images, &ModelResult::images);
  if (found != result.models.end()) return *found;
  return result.models.emplace_back(ModelResult{images, {}, {}});
}

class CalibratedMethod : public Method {
 public:
  explicit CalibratedMethod(std::string base) : base_(std::move(base)) {}

  Step start(const Problem& problem) const override {
    return after_base(problem, find_method(base_).start(problem));
  }

  Record run(const Problem& problem, const Stage& stage, std::size_t task) const override {
    if (stage.name == kCalibrationSetupStage) {
      const Start start = best_start(problem.lens, result_from_record(stage.shared).pairs);
      return to_record(build_mock_setup(problem, start, false));
    }
    if (stage.name == kCalibrationMockStage) return run_mocks(problem, stage.shared, task);
    return find_method(base_).run(problem, stage, task);
  }

  Step reduce(const Problem& problem, const Stage& stage,
              std::span<const Record> results) const override {
    if (stage.name == kCalibrationSetupStage) {
      Stage mocks{kCalibrationMockStage, calibration_batches(problem).tasks(), stage.task_cost, {}};
      mocks.shared.nest("base", stage.shared);
      mocks.shared.nest("setup", results[0]);
      return mocks;
    }
    if (stage.name == kCalibrationMockStage) return calibrated(problem, stage.shared, results);
    const Problem base = calibration_batches(problem).count > 0 ? unchecked(problem) : problem;
    return after_base(problem, find_method(base_).reduce(base, stage, results));
  }

  ModelOptions model(const Problem& problem) const override {
    return find_method(base_).model(problem);
  }

 private:
  static Step after_base(const Problem& problem, Step step) {
    const auto* result = std::get_if<MethodResult>(&step);
    const auto found = [](const PairResult& pair) { return std::isfinite(pair.delay.mean); };
    if (result == nullptr || result->pairs.empty() || !std::ranges::all_of(result->pairs, found) ||
        calibration_batches(problem).count == 0) {
      return step;
    }
    return Stage{kCalibrationSetupStage, 1,
                 kCalibrationCost * static_cast<double>(problem.lens.point_count()),
                 to_record(*result)};
  }

  Record run_mocks(const Problem& problem, const Record& shared, std::size_t task) const {
    const MockSetup setup = mock_setup_from_record(shared.nested("setup"));
    const Settings settings = settings_for_mocks(problem, setup);
    const auto measure = [&](const Lens& mock, std::size_t /*index*/, RandomStream& random) {
      std::vector<double> delays;
      try {
        for (const PairResult& pair : solve(find_method(base_), {mock, settings, random}).pairs) {
          delays.push_back(pair.status == Status::failed ? kUnknown : pair.delay.mean);
        }
      } catch (const std::invalid_argument&) {
        delays.assign(image_pairs(mock).size(), kUnknown);  // counts towards mock_failures
      }
      return delays;
    };
    return measure_mocks(problem, setup, calibration_batches(problem), task, measure);
  }

  static MethodResult calibrated(const Problem& problem, const Record& shared,
                                 std::span<const Record> mocks) {
    MethodResult result = result_from_record(shared.nested("base"));
    const std::vector<PairResult> own = result.pairs;
    ModelResult& model = joint_model(problem.lens, result);
    apply_mock_errors(problem, mock_setup_from_record(shared.nested("setup")), mocks, {},
                      result.pairs, model);
    const double least_weight = problem.settings.get<VerdictOptions>().min_mode_weight;
    std::vector<double> own_sds;
    for (std::size_t p = 0; p < own.size(); ++p) {
      own_sds.push_back(own[p].delay.sd);
      // The mocks are of one mode, and say nothing of a distribution that has several or none.
      if (own[p].modes.empty() || own[p].modes[0].weight < least_weight) {
        result.pairs[p] = own[p];
        demote(result.pairs[p], Status::accepted, "uncalibrated");
      } else {
        judge_as_one_mode(problem, result.pairs[p]);
      }
    }
    model.arrays.set("mocks/uncalibrated_sd", std::move(own_sds));
    return result;
  }

  std::string base_;
};

const bool kCalibratedMethodsRegistered =
    register_method("auto+mocks", std::make_unique<CalibratedMethod>("auto")) &&
    register_method("profile+mocks", std::make_unique<CalibratedMethod>("profile"));

}  // namespace
}  // namespace lenslag
