#include "config/options/shift.h"

#include <string>

#include "config/settings.h"
#include "kernels/shift/dispersion.h"

namespace lenslag {
namespace {

const bool kShiftOptionsRegistered =
    register_options<ShiftOptions>() && register_options<SplineOptions>() &&
    register_options<RegdiffOptions>() && register_options<DispersionOptions>();

void declare_dispersion_orders(OptionTable& table, std::vector<double>& orders) {
  table.add({"dispersion.order",
             "orders of the microlensing polynomials; by default model.order if that is set, else "
             "chosen from the data",
             [&orders](std::string_view text) {
               orders.clear();
               for (const std::string& item : OptionTable::split(text, ',')) {
                 orders.push_back(OptionTable::parse_integer(item, {0, kHighestDispersionOrder}));
               }
             },
             [&orders] {
               std::string text;
               for (const double order : orders) {
                 text += (text.empty() ? "" : ",") + std::to_string(static_cast<int>(order));
               }
               return text;
             }});
}

}  // namespace

void declare_options(OptionTable& table, ShiftOptions& options) {
  table.add("shift.guess", options.guess, {-1e5, 1e5},
            "rough delays in days of the second and later images behind the first, for spline, "
            "regdiff and dispersion; by default a blind search finds them");
  table.add("shift.starts", options.starts, {1, 1e5},
            "fits from randomised starts, whose mean is the estimate");
  table.add("shift.start_spread", options.start_spread, {0, 1000},
            "days by which a randomised start may be off; by default as for mocks.delay_spread");
  table.add("shift.added_flux", options.added_flux,
            "fit a constant flux in each image, as from the lens galaxy or the quasar's host");
}

void declare_options(OptionTable& table, SplineOptions& options) {
  table.add("spline.knot_step", options.knot_steps, {0.1, 1e5},
            "mean days between the source's knots; by default chosen from the data");
  table.add("spline.microlensing_step", options.microlensing_steps, {0, 1e5},
            "mean days between the microlensing's knots, 0 for no microlensing; by default chosen "
            "from the data");
  table.add("spline.min_knot_distance", options.common.min_knot_distance, {0.01, 1e5},
            "least days between two knots; never more than half of the spline's step");
  table.add("spline.stiffness", options.common.stiffness, {1e-3, 1e4},
            "calms the splines in gaps: a drift of the source by its sd in this many days costs 1 "
            "in chi-squared");
  table.add("spline.rounds", options.common.rounds, {0, 1000},
            "rounds of moving the knots, then the delays; 0 keeps the knots even");
}

void declare_options(OptionTable& table, RegdiffOptions& options) {
  table.add("regdiff.scale", options.scales, {0.1, 1e5}, "scale in days of the Matern covariance");
  table.add("regdiff.amplitude", options.amplitudes, {1e-4, 100},
            "amplitude in magnitudes of the Matern covariance; by default twice the likeliest, "
            "with a factor on "
            "the errors");
  table.add("regdiff.step", options.step, {1e-3, 100},
            "step in days of the regressions' grid; by default a tenth of the cadence");
}

void declare_options(OptionTable& table, DispersionOptions& options) {
  table.choice("dispersion.microlensing", options.span, {"choose", "curve", "season"},
               "what one microlensing polynomial spans");
  declare_dispersion_orders(table, options.orders);
  table.add(
      "dispersion.max_gap", options.max_gaps, {0.01, 1e5},
      "longest gap in days to interpolate across; by default three cadences, and at least 30");
}

}  // namespace lenslag
