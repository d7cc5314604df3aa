// --method profile: the profile likelihood of each pair's delay (Tak et al. 2017, section 4).
#include "config/options/delay.h"
#include "engine/methods/profile_stage.h"
#include "engine/methods/residual_check.h"
#include "engine/methods/verdict.h"
#include "kernels/result/best_fit.h"

namespace lenslag {
namespace {

class ProfileMethod final : public Method {
 public:
  Step start(const Problem& problem) const override {
    if (problem.lens.images.size() == 1) {
      return Stage{"single", 1, 1e3 * static_cast<double>(problem.lens.point_count()), {}};
    }
    return plan_profile(problem, problem.settings.get<DelayOptions>().step);
  }

  Record run(const Problem& problem, const Stage& stage, std::size_t task) const override {
    if (stage.name == "single") return to_record(fit_single_image(problem.lens, model(problem)));
    return run_profile_task(problem, model(problem), stage, task);
  }

  Step reduce(const Problem& problem, const Stage& stage,
              std::span<const Record> results) const override {
    if (stage.name == "single") return result_from_record(results.front());
    MethodResult result;
    for (PairProfile& profile : join_profile(problem, stage, results)) {
      const ImagePair pair = profile.result.pair;
      if (!profile.mode_points.empty()) {
        judge_zero_delay(problem.lens, model(problem), profile.result);
        LensModel likelihood(select_pair(problem.lens, pair), model(problem),
                             LinearTreatment::maximise);
        result.models.push_back(describe_maximum(
            likelihood, maximise(likelihood, profile.mode_points.front(), {.fixed = 1}),
            {pair.first, pair.second}));
        result.models.back().arrays.set(
            "delay_covariance", {profile.result.delay.sd * profile.result.delay.sd}, {1, 1});
      }
      result.pairs.push_back(std::move(profile.result));
    }
    check_residuals(problem, model(problem), result);
    return result;
  }
};

const bool kProfileRegistered = register_method("profile", std::make_unique<ProfileMethod>());

}  // namespace
}  // namespace lenslag
