// The free-knot spline method (Tewes et al. 2013, section 4).
#pragma once

#include <vector>

#include "kernels/lens/fitted_curves.h"
#include "kernels/lens/lens.h"
#include "kernels/shift/shifts.h"
#include "kernels/shift/spline.h"

namespace lenslag {

// Times are in days.
struct SplineSettings {
  double knot_step = 0;           // of the source, before the knots move
  double microlensing_step = 0;   // zero gives each curve a constant offset alone
  double min_knot_distance = 10;  // at most half of a spline's step is asked of it
  double stiffness = 30;  // it costs 1 in chi^2 for the source to drift by its sd in this time
  int rounds = 6;         // of moving the knots, then the delays
};

struct SplineFit {
  Delays delays;
  std::vector<Spline> sources;    // by band
  std::vector<double> extrinsic;  // by point
  std::vector<double> residual;   // by point
  double chi2 = 0;
};

// No pair's delay moves farther than `reach` from its start.
SplineFit fit_splines(const Lens& lens, const Delays& start, const SplineSettings& settings,
                      double reach);
SplineFit fit_splines_at(const Lens& lens, const Delays& delays, const SplineSettings& settings);

// Of the listed steps, the two that the Bayesian information criterion prefers for even knots at
// these delays. An empty list stands for all that the cadence and the campaign allow.
SplineSettings choose_knot_steps(const Lens& lens, const Delays& delays,
                                 const SplineSettings& common, std::vector<double> knot_steps = {},
                                 std::vector<double> microlensing_steps = {});

FittedCurves fitted_curves(const Lens& lens, const SplineFit& fit);

}  // namespace lenslag
