#include "config/options/unresolved.h"

#include "config/settings.h"

namespace lenslag {
namespace {

const bool kUnresolvedOptionsRegistered = register_options<UnresolvedOptions>();

}  // namespace

void declare_options(OptionTable& table, UnresolvedOptions& options) {
  table.add("unresolved.screen", options.screen, kAnyNumber,
            "least log Bayes factor of the quick scan for a full fit");
  table.add("unresolved.max_false_alarm", options.max_false_alarm, {0, 1},
            "an echo is detected if at most this share of single sources show one as strong");
  table.add("unresolved.min_mode_weight", options.min_mode_weight, {0, 1},
            "least share of the delay's posterior in its main mode");
  table.add("unresolved.max_relative_sd", options.max_relative_sd, kNotNegative,
            "a delay is precise enough if its sd is at most this share of it");
  table.add("unresolved.image", options.image,
            "the blend among a lens's images; by default the one named like AB or A1A2");
}

}  // namespace lenslag
