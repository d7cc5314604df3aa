#include "config/options/hubble.h"

#include <fmt/format.h>

#include "config/settings.h"

namespace lenslag {
namespace {

const bool kHubbleOptionsRegistered = register_options<HubbleOptions>();

Interval parse_omega_m(std::string_view text) {
  if (text == "free") return {0.05, 0.5};
  const std::vector<std::string> ends =
      OptionTable::split(text, text.find(',') == std::string_view::npos ? ':' : ',');
  if (ends.empty() || ends.size() > 2) throw UsageError("must be a number, LOW:HIGH or free");
  const Interval range{OptionTable::parse_number(ends.front(), {0, 1}),
                       OptionTable::parse_number(ends.back(), {0, 1})};
  if (range.width() < 0) throw UsageError("must have LOW below HIGH");
  return range;
}

}  // namespace

void declare_options(OptionTable& table, HubbleOptions& options) {
  Interval& omega_m = options.omega_m;
  table.add({"hubble.omega_m",
             "the matter density: a number, LOW:HIGH for a uniform prior, or free for 0.05:0.5",
             [&omega_m](std::string_view text) { omega_m = parse_omega_m(text); },
             [&omega_m] {
               return omega_m.width() > 0 ? fmt::format("{}:{}", omega_m.low, omega_m.high)
                                          : fmt::format("{}", omega_m.low);
             }});
  table.add("hubble.outlier_fraction", options.outlier_fraction, {0, 0.5},
            "prior chance that a lens is wrong; 0 multiplies the likelihoods plainly");
  table.add("hubble.microlensing_sd", options.microlensing_sd, {0, 1000},
            "rms delay in days that microlensing adds to each image");
  table.add("hubble.blind", options.blind,
            "a phrase that sets a hidden factor on every H0 and distance");
  table.add("hubble.skip_bad", options.skip_bad,
            "leave out lenses that are missing or faulty, instead of stopping");
}

}  // namespace lenslag
