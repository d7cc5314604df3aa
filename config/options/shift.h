// The [shift], [spline], [regdiff] and [dispersion] options. An empty list leaves a setting to be
// chosen from the data; the methods marginalise over a list of several values.
#pragma once

#include <optional>
#include <vector>

#include "config/option_table.h"
#include "kernels/shift/spline_fit.h"

namespace lenslag {

struct ShiftOptions {
  std::vector<double> guess;
  int starts = 100;
  std::optional<double> start_spread;
  bool added_flux = false;
};

struct SplineOptions {
  std::vector<double> knot_steps;
  std::vector<double> microlensing_steps;
  SplineSettings common;  // all but the two steps
};

struct RegdiffOptions {
  std::vector<double> scales{200};
  std::vector<double> amplitudes;
  std::optional<double> step;
};

enum class PolynomialSpan { choose, curve, season };

struct DispersionOptions {
  PolynomialSpan span = PolynomialSpan::choose;
  std::vector<double> orders;
  std::vector<double> max_gaps;
};

void declare_options(OptionTable& table, ShiftOptions& options);
void declare_options(OptionTable& table, SplineOptions& options);
void declare_options(OptionTable& table, RegdiffOptions& options);
void declare_options(OptionTable& table, DispersionOptions& options);

}  // namespace lenslag
