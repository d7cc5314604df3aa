#include "kernels/result/verdict.h"

#include <algorithm>
#include <cmath>

#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

// A mode this many of its sds from the end of the range is cut off by it.
constexpr double kEdgeSds = 2;
constexpr double kCoveredSds = 4;
// Lighter modes get no flag of their own.
constexpr double kNotableWeight = 0.01;

// The weight of the modes that the error bar covers.
double weight_near(const PairResult& result) {
  double weight = 0;
  for (const DelayMode& mode : result.modes) {
    if (std::abs(mode.mean - result.delay.mean) <= kCoveredSds * result.delay.sd)
      weight += mode.weight;
  }
  return weight;
}

}  // namespace

void demote(PairResult& result, Status status, const std::string& flag) {
  result.status = std::max(result.status, status);
  if (std::ranges::count(result.flags, flag) == 0) result.flags.push_back(flag);
}

void judge_pair(const Lens& lens, Interval range, const VerdictOptions& options,
                PairResult& result) {
  const Overlap overlap(lens, result.pair);
  const double step = result.grid.size() > 1 ? result.grid[1] - result.grid[0] : 0;
  const auto at_edge = [&](const DelayMode& mode) {
    return std::min(mode.delay - range.low, range.high - mode.delay) <=
           std::max(kEdgeSds * mode.sd, step / 2);
  };
  for (DelayMode& mode : result.modes) {
    mode.overlap = overlap.fraction(mode.delay);
    mode.margin = at_edge(mode) || mode.overlap < options.min_overlap;
  }
  result.status = Status::accepted;
  if (result.modes.empty()) return demote(result, Status::unconstrained, "no_mode");

  const DelayMode& main = result.modes.front();
  const double widest =
      std::min(options.max_sd_days,
               std::max(options.precise_sd_days, options.max_relative_sd * std::abs(main.delay)));
  if (main.margin) demote(result, Status::ambiguous, "margin");
  if (main.overlap < options.min_overlap) demote(result, Status::ambiguous, "low_overlap");
  if (at_edge(main)) demote(result, Status::ambiguous, "range_edge");
  if (!(main.sd <= widest)) {
    demote(result, Status::unconstrained, "wide");
  } else if (weight_near(result) < options.min_mode_weight || !(result.delay.sd <= widest)) {
    demote(result, Status::ambiguous, "multimodal");
  }
  if (std::any_of(result.modes.begin() + 1, result.modes.end(), [](const DelayMode& mode) {
        return mode.margin && mode.weight >= kNotableWeight;
      })) {
    demote(result, Status::ambiguous, "margin_rival");
  }
}

void judge_posterior(const Lens& lens, Interval range, VerdictOptions options,
                     const PosteriorEvidence& evidence, PairResult& result) {
  // Halves that lie five sd apart ask for this much. They show another delay, not a wider error
  // bar.
  constexpr double kMostWidening = 2.4;
  // The source has a memory, so seasons that only just meet can still tie two images together.
  if (evidence.log_bayes_factor >= options.decisive_log_evidence) options.min_overlap = 0;
  judge_pair(lens, range, options, result);
  // After one season, a delay too long to see is a real rival of any that the curves suggest.
  const double within = 1 / (1 + evidence.odds_beyond_range * std::exp(-evidence.log_bayes_factor));
  const bool outweighed =
      result.status == Status::accepted && within * weight_near(result) < options.min_mode_weight;
  if (outweighed || !(evidence.log_bayes_factor >= options.min_log_evidence)) {
    demote(result, Status::unconstrained, "weak_evidence");
  }
  if (evidence.noise_ratio > options.max_error_scale) demote(result, Status::ambiguous, "poor_fit");
  for (const auto& [flag, widening] : evidence.failed_checks) {
    demote(result, widening > kMostWidening ? Status::ambiguous : Status::accepted, flag);
    // Curves that have only their frames in common look like this.
    if (flag == "strong_microlensing" && std::abs(result.delay.mean) < kEdgeSds * result.delay.sd) {
      demote(result, Status::ambiguous, "zero_delay");
    }
  }
}

void judge_zero_delay(const Lens& lens, const ModelOptions& model, PairResult& result) {
  if (!model.shared_noise && !model.frame_noise &&
      aligns_shared_epochs(lens, result.pair, result.peak)) {
    demote(result, Status::ambiguous, "zero_delay");
  }
}

}  // namespace lenslag
