#include "kernels/shift/spline_evidence.h"

#include <algorithm>
#include <cmath>

namespace lenslag {
namespace {

// What one more piece multiplies the determinant of integral(s'^2) by, for cubic B-splines on unit
// knots: the geometric mean of (66 + 52 cos w + 2 cos 2w) / 120, by Szego's theorem.
constexpr double kDeterminantPerPiece = 0.4490862175;
// In mag^2 a day: a drift of 1e-4 mag in thirty years stands for none.
constexpr double kRigidRate = 1e-12;

double log_prior_determinant(const SplineShape& shape) {
  const double step = shape.knots[1] - shape.knots[0];
  return static_cast<double>(shape.knots.size() + 1) *
         std::log(kDeterminantPerPiece * shape.tension / step);
}

// Whole steps from zero, so that the first image meets the same knots at every delay.
Knots aligned_knots(Interval extent, double step) {
  const double first = std::floor(extent.low / step);
  Knots knots(static_cast<std::size_t>(std::floor(extent.high / step) - first) + 2);
  for (std::size_t k = 0; k < knots.size(); ++k) knots[k] = (first + static_cast<double>(k)) * step;
  return knots;
}

}  // namespace

SplineEvidence::SplineEvidence(const Lens& lens, RandomWalkSpline source,
                               RandomWalkSpline microlensing)
    : lens_(lens), source_(source), system_(lens) {
  for (const Curve& curve : lens.curves) {
    const Interval times{curve.time.front(), std::max(curve.time.back(), curve.time.front() + 1)};
    layout_.microlensing.push_back(
        {even_knots(times, microlensing.rate > 0 ? microlensing.knot_step : HUGE_VAL),
         1 / std::max(microlensing.rate, kRigidRate)});
    constant_ += log_prior_determinant(layout_.microlensing.back()) / 2;
    for (const double error : curve.error) constant_ -= std::log(error);
  }
}

double SplineEvidence::operator()(const Delays& delays) {
  layout_.delays = delays;
  layout_.sources.clear();
  double prior_determinant = 0;
  for (int band = 0; band < std::ssize(lens_.bands); ++band) {
    layout_.sources.push_back(
        {aligned_knots(source_extent(lens_, band, delays), source_.knot_step), 1 / source_.rate});
    prior_determinant += log_prior_determinant(layout_.sources.back());
  }
  minimum_ = system_.solve(layout_);
  return (prior_determinant - system_.log_determinant() - minimum_) / 2 + constant_;
}

}  // namespace lenslag
