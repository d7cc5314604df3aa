#include "engine/methods/residual_check.h"

#include <algorithm>
#include <stdexcept>

#include "config/options/check.h"
#include "engine/methods/verdict.h"
#include "kernels/result/error_check.h"

namespace lenslag {

void check_residuals(const Problem& problem, const ModelOptions& model, MethodResult& result) {
  const auto options = problem.settings.get<CheckOptions>();
  for (PairResult& pair : result.pairs) {
    if (!options.residuals || pair.status > Status::ambiguous || pair.modes.at(0).margin) continue;
    std::string note;
    try {
      const ErrorCheck check =
          check_error_bar(problem.lens, model, pair, joint_range(problem, pair.pair));
      const bool passed = !(check.error_ratio > options.max_error_ratio);
      if (!passed) demote(pair, Status::ambiguous, "error_too_small");
      note = describe(check, problem.lens, pair.pair, passed);
    } catch (const std::invalid_argument& error) {
      note = std::string("The residuals could not be checked: ") + error.what() + ".";
    }
    for (ModelResult& fitted : result.models) {
      const auto holds = [&](int image) { return std::ranges::count(fitted.images, image) > 0; };
      if (!holds(pair.pair.first) || !holds(pair.pair.second)) continue;
      fitted.arrays.texts["checks/notes"].push_back(note);
    }
  }
}

}  // namespace lenslag
