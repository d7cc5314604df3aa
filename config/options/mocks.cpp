#include "config/options/mocks.h"

#include "config/settings.h"

namespace lenslag {
namespace {

const bool kMockOptionsRegistered = register_options<MockOptions>();

}  // namespace

void declare_options(OptionTable& table, MockOptions& options) {
  table.add("mocks.count", options.count, {0, 1e6},
            "mock lenses behind an empirical error bar; 0 gives the delays alone");
  table.add("mocks.delay_spread", options.delay_spread, {0, 1000},
            "days by which a mock's true delay may differ from the fitted one; by default the "
            "largest of 5, two cadences and twice the delay's sd");
  table.add("mocks.bins", options.bins, {1, 100},
            "bins of true delay; fewer if they would hold under 50 mocks each");
  table.add("mocks.tuning_count", options.tuning_count, {1, 1000},
            "mocks in each round of tuning the noise to the residuals");
  table.add("mocks.noise_step", options.noise_step, {1e-4, 100},
            "step in days of the grid on which the power-law noise is drawn");
  table.add("mocks.longest_period", options.longest_period, {1, 1e5},
            "longest period in days of the power-law noise");
  table.add(
      "mocks.fast_source", options.fast_source,
      "let the mocks' source vary faster than its spline, as far as the images' residuals agree");
}

}  // namespace lenslag
