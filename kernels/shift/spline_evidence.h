// The marginal likelihood of splines whose tension is read as a prior: a smoothed random walk.
// Unlike chi^2 or a dispersion, it gains nothing from delays at which the curves barely overlap.
#pragma once

#include "kernels/shift/shifts.h"
#include "kernels/shift/spline_system.h"

namespace lenslag {

struct RandomWalkSpline {
  double knot_step = 0;  // days
  double rate = 0;       // of the walk's variance, in mag^2 a day
};

class SplineEvidence {
 public:
  // The lens must outlive it. Each curve has its own microlensing, with a free offset; with a rate
  // of zero it has the offset alone.
  SplineEvidence(const Lens& lens, RandomWalkSpline source, RandomWalkSpline microlensing);

  // The logarithm, up to a constant that depends on the numbers of curves and points alone.
  double operator()(const Delays& delays);

  // These describe the latest call.
  const SplineSystem& system() const { return system_; }
  double tension_cost() const { return minimum_ - system_.chi2(); }

 private:
  const Lens& lens_;
  RandomWalkSpline source_;
  SplineSystem system_;
  SplineLayout layout_;
  double constant_ = 0;  // the terms that no delay changes
  double minimum_ = 0;
};

}  // namespace lenslag
