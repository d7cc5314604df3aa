// --method unresolved: the delay between two images of which only the sum is seen.
#include "config/options/unresolved.h"

#include "config/options/delay.h"
#include "engine/method.h"

namespace lenslag {
namespace {

// About what a search costs, in plain likelihoods of the lens's points.
constexpr double kEchoLikelihoods = 1e4;
constexpr double kPartnerLikelihoods = 1e6;

// The delays of the resolved images, with the blend taken as one. The options are for the echo.
std::vector<PairResult> resolved_delays(const Problem& problem) {
  return solve(find_method("auto"), {problem.lens, Settings(), problem.random}).pairs;
}

class UnresolvedMethod final : public Method {
 public:
  Step start(const Problem& problem) const override {
    const Lens& lens = problem.lens;
    if (lens.images.size() == 1)
      return Stage{"search", 1, kEchoLikelihoods * lens.point_count(), {}};
    blended_image(lens, problem.settings.get<UnresolvedOptions>());
    return Stage{"search", 1, kPartnerLikelihoods * lens.point_count(), {}};
  }

  Record run(const Problem& problem, const Stage&, std::size_t) const override {
    const std::optional<Interval> range = problem.settings.get<DelayOptions>().range;
    const auto options = problem.settings.get<UnresolvedOptions>();
    return to_record(
        problem.lens.images.size() == 1
            ? measure_unresolved(problem.lens, range, options)
            : measure_blended_image(problem.lens, resolved_delays(problem), range, options));
  }

  Step reduce(const Problem&, const Stage&, std::span<const Record> results) const override {
    return result_from_record(results.front());
  }
};

const bool kUnresolvedRegistered =
    register_method("unresolved", std::make_unique<UnresolvedMethod>());

}  // namespace
}  // namespace lenslag
