// --method auto: a blind search of each pair, then a joint fit of the images that agree.
#include "config/options/auto.h"

#include <stdexcept>

#include "config/options/model.h"
#include "engine/methods/auto/auto_result.h"
#include "kernels/result/best_fit.h"

namespace lenslag {
namespace {

// About what a pair or a joint fit costs, in plain likelihoods of the lens's points.
constexpr double kSearchLikelihoods = 1e5;

class AutoMethod final : public Method {
 public:
  Step start(const Problem& problem) const override {
    const Lens& lens = problem.lens;
    return Stage{"pairs",
                 std::max<std::size_t>(1, image_pairs(lens).size()),
                 2 * kSearchLikelihoods * lens.point_count() / lens.images.size(),
                 {}};
  }

  Record run(const Problem& problem, const Stage& stage, std::size_t task) const override {
    if (problem.lens.images.size() == 1) {
      return to_record(fit_single_image(problem.lens, single_image_model(problem)));
    }
    if (stage.name == "joint") {
      return to_record(join_pairs(problem, model(problem), result_from_record(stage.shared)));
    }
    return to_record(search_one_pair(problem, model(problem), image_pairs(problem.lens)[task]));
  }

  Step reduce(const Problem& problem, const Stage& stage,
              std::span<const Record> results) const override {
    MethodResult joined;
    for (const Record& record : results) {
      MethodResult part = result_from_record(record);
      std::ranges::move(part.pairs, std::back_inserter(joined.pairs));
      std::ranges::move(part.models, std::back_inserter(joined.models));
    }
    if (joined.models.empty()) throw std::invalid_argument(joined.pairs.front().flags.front());
    if (results.size() == 1) return joined;
    return Stage{"joint", 1, stage.task_cost * problem.lens.images.size(), to_record(joined)};
  }

  ModelOptions model(const Problem& problem) const override {
    if (problem.lens.images.size() == 1) return single_image_model(problem);
    return problem.settings.get(auto_model_defaults());
  }

 private:
  // Here the source's parameters are the result, so each band gets its own.
  static ModelOptions single_image_model(const Problem& problem) {
    ModelOptions options = auto_model_defaults();
    options.band_coupling = BandCoupling::full;
    options.fast_source = options.smooth_source = options.slow_microlensing = false;
    return problem.settings.get(options);
  }
};

const bool kAutoRegistered = register_method("auto", std::make_unique<AutoMethod>());

}  // namespace
}  // namespace lenslag
