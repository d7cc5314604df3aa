#include "config/options/delay.h"

#include "config/settings.h"

namespace lenslag {
namespace {

const bool kDelayOptionsRegistered = register_options<DelayOptions>();

}  // namespace

void declare_options(OptionTable& table, DelayOptions& options) {
  table.add("delay.range", options.range, kAnyNumber,
            "delays to search in days, LOW:HIGH; by default all that the campaign allows");
  table.add("delay.step", options.step, kPositive, "step of the profile likelihood's grid in days");
}

}  // namespace lenslag
