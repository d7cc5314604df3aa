#include "config/options/verdict.h"

#include "config/settings.h"

namespace lenslag {
namespace {

const bool kVerdictOptionsRegistered = register_options<VerdictOptions>();

}  // namespace

void declare_options(OptionTable& table, VerdictOptions& options) {
  table.add("verdict.max_relative_sd", options.max_relative_sd, kNotNegative,
            "a delay is precise enough if its sd is at most this share of it");
  table.add("verdict.precise_sd_days", options.precise_sd_days, kNotNegative,
            "or if its sd is at most this many days, however short it is");
  table.add("verdict.max_sd_days", options.max_sd_days, kNotNegative,
            "but never if its sd is above this many days, however long it is");
  table.add("verdict.min_mode_weight", options.min_mode_weight, {0, 1},
            "least share of the distribution in modes within 4 sd of the delay");
  table.add("verdict.min_overlap", options.min_overlap, {0, 1},
            "least share of the shifted curves that must overlap");
  table.add("verdict.min_log_evidence", options.min_log_evidence, kAnyNumber,
            "auto: least log Bayes factor against unrelated curves");
  table.add("verdict.decisive_log_evidence", options.decisive_log_evidence, kAnyNumber,
            "auto: the log Bayes factor from which the overlap may be less than its minimum");
  table.add("verdict.max_microlensing_share", options.max_microlensing_share, kPositive,
            "an image's own variance over two months, as a share of the source's, beyond which "
            "auto widens its error bar");
  table.add("verdict.max_error_scale", options.max_error_scale, kPositive,
            "auto: largest ratio of the residuals' scatter to the stated errors");
}

}  // namespace lenslag
