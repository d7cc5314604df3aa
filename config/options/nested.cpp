#include "config/options/nested.h"

#include <set>

#include "config/settings.h"
#include "kernels/filter/carma/carma_process.h"

namespace lenslag {
namespace {

const bool kNestedOptionsRegistered = register_options<NestedOptions>();

Option order_list(const std::string& key, std::vector<int>& orders, Interval allowed,
                  const std::string& meaning) {
  const auto parse = [&orders, allowed](std::string_view text) {
    std::set<int> distinct;
    for (const std::string& item : OptionTable::split(text, ',')) {
      distinct.insert(OptionTable::parse_integer(item, allowed));
    }
    if (distinct.empty()) throw UsageError("it must list at least one order");
    orders.assign(distinct.begin(), distinct.end());
  };
  const auto print = [&orders] {
    std::string text;
    for (const int order : orders) text += (text.empty() ? "" : ",") + std::to_string(order);
    return text;
  };
  return {key, meaning, parse, print};
}

void add_prior_range(OptionTable& table, const std::string& key, Interval& range, Interval allowed,
                     const std::string& meaning) {
  OptionTable plain;
  plain.add(key, range, allowed, meaning);
  Option option = plain.options().front();
  option.parse = [&range, parse = option.parse](std::string_view text) {
    parse(text);
    if (range.width() == 0) throw UsageError("it must be LOW:HIGH with LOW below HIGH");
  };
  table.add(std::move(option));
}

}  // namespace

void declare_options(OptionTable& table, NestedOptions& options) {
  table.add(
      order_list("nested.ar_orders", options.ar_orders, {1, kMaxCarmaOrder},
                 "orders P of the grid, each with every Q below it; model.carma overrides it"));
  table.add(order_list("nested.polynomial_orders", options.polynomial_orders, {0, 10},
                       "microlensing orders of the grid; model.order overrides it"));
  table.add("nested.keep_spurious", options.fit.keep_spurious,
            "let modes with a spurious frequency count towards the evidence and the delay");
  table.add("nested.draws", options.fit.draws, {100, 1e6}, "posterior draws to keep");

  NestedSamplerOptions& sampler = options.fit.sampler;
  table.add("nested.live_points", sampler.live_points, {16, 1e6},
            "live points; the error of ln Z falls as their square root");
  table.add("nested.days_per_live_point", options.days_per_live_point, {0.01, kNoLimit},
            "a wide delay range gets more live points, one for this many days");
  table.add("nested.jumps", sampler.jumps, {0.5, 100},
            "accepted independent proposals to aim at for each new live point");
  table.add("nested.tolerance", sampler.tolerance, {1e-9, 1},
            "stop when the live points can add at most this share of the evidence");
  table.add("nested.max_evaluations", sampler.max_evaluations,
            "budget of likelihoods for a model and a number of complex roots");

  CarmaPriorOptions& prior = options.fit.prior;
  add_prior_range(table, "nested.amplitudes", prior.amplitudes, {1e-8, 1e3},
                  "prior range in magnitudes of the variability, and of the DRW's sigma");
  add_prior_range(table, "nested.timescales", prior.timescales, {1e-5, 1e7},
                  "prior range in days of real roots and of the moving average");
  add_prior_range(table, "nested.periods", prior.periods, {1e-3, 1e7},
                  "prior range in days of the period of complex roots");
  table.add("nested.max_quality", prior.max_quality, {1, 1e6},
            "largest quality factor of complex roots");
}

}  // namespace lenslag
