// The process is Markov in its value f and its slope g, the latter per unit of x.
#include "kernels/shift/regression.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

struct MaternTransition {
  double ff, fg, gf, gg;

  explicit MaternTransition(double x) {
    const double decay = std::exp(-x);
    ff = decay * (1 + x);
    fg = decay * x;
    gf = -fg;
    gg = decay * (1 - x);
  }
  MaternTransition transposed() const {
    MaternTransition other = *this;
    std::swap(other.fg, other.gf);
    return other;
  }
};

// A vector v and a symmetric matrix M over (f, g).
struct MaternMoments {
  double f = 0, g = 0;
  double ff = 0, fg = 0, gg = 0;

  // A v and A M A'.
  MaternMoments mapped(const MaternTransition& a) const {
    const double f1 = a.ff * ff + a.fg * fg;
    const double f2 = a.ff * fg + a.fg * gg;
    const double g1 = a.gf * ff + a.gg * fg;
    const double g2 = a.gf * fg + a.gg * gg;
    return {a.ff * f + a.fg * g, a.gf * f + a.gg * g, f1 * a.ff + f2 * a.fg, f1 * a.gf + f2 * a.gg,
            g1 * a.gf + g2 * a.gg};
  }
};

// The filter just before a grid point or an observation.
struct MaternEvent {
  MaternTransition from_previous;
  double mean, ff, fg;
  double precision = 0;  // of the innovation; zero at a grid point
  double innovation = 0;
};

class MaternFilter {
 public:
  explicit MaternFilter(const MaternPrior& prior) : variance_(prior.amplitude * prior.amplitude) {}

  MaternEvent advance(const MaternTransition& transition) {
    state_ = state_.mapped(transition);
    return {transition, state_.f, variance_ + state_.ff, state_.fg};
  }

  void observe(double value, double error, MaternEvent& e) {
    e.precision = 1 / (std::max(e.ff, 0.0) + error * error);
    e.innovation = value - e.mean;
    state_.f += e.ff * e.precision * e.innovation;
    state_.g += e.fg * e.precision * e.innovation;
    state_.ff -= e.ff * e.ff * e.precision;
    state_.fg -= e.ff * e.fg * e.precision;
    state_.gg -= e.fg * e.fg * e.precision;
  }

 private:
  double variance_;
  // The mean, and the covariance less the stationary one, which the transition simply maps.
  MaternMoments state_;
};

std::vector<MaternEvent> filter_with_grid(const Curve& curve, double level,
                                          const MaternPrior& prior, const EvenGrid& grid) {
  const double rate = std::numbers::sqrt3 / prior.scale;
  const MaternTransition grid_transition(rate * grid.step);
  MaternFilter filter(prior);
  std::vector<MaternEvent> events;
  events.reserve(grid.size + curve.size());
  double now = std::min(grid.first, curve.time.front());
  std::size_t node = 0;
  for (std::size_t i = 0; i <= curve.size(); ++i) {
    const double next = i < curve.size() ? curve.time[i] : HUGE_VAL;
    for (bool adjacent = false; node < grid.size; ++node, adjacent = true) {
      const double time = grid.first + grid.step * static_cast<double>(node);
      if (time > next) break;
      events.push_back(
          filter.advance(adjacent ? grid_transition : MaternTransition(rate * (time - now))));
      now = time;
    }
    if (i == curve.size()) break;
    events.push_back(filter.advance(MaternTransition(rate * (next - now))));
    filter.observe(curve.value[i] - level, prior.error_scale * curve.error[i], events.back());
    now = next;
  }
  return events;
}

// The modified Bryson-Frazier smoother's step back over an observation. It inverts no covariance,
// so equal times do no harm.
MaternMoments pass_observation(const MaternMoments& adjoint, const MaternEvent& e) {
  MaternTransition unexplained(0);
  unexplained.ff -= e.ff * e.precision;
  unexplained.fg -= e.fg * e.precision;
  MaternMoments before = adjoint.mapped(unexplained);
  before.f += e.precision * e.innovation;
  before.ff += e.precision;
  return before;
}

}  // namespace

Regression regress(const Curve& curve, const MaternPrior& prior, const EvenGrid& grid) {
  const double level = mean(curve.value);
  const std::vector<MaternEvent> events = filter_with_grid(curve, level, prior, grid);
  Regression result{std::vector<double>(grid.size), std::vector<double>(grid.size)};
  MaternMoments adjoint;
  std::size_t node = grid.size;
  for (auto e = events.rbegin(); e != events.rend() && node > 0; ++e) {
    if (e->precision > 0) {
      adjoint = pass_observation(adjoint, *e);
    } else {
      --node;
      result.mean[node] = level + e->mean + e->ff * adjoint.f + e->fg * adjoint.g;
      result.variance[node] = e->ff - e->ff * (e->ff * adjoint.ff + 2 * e->fg * adjoint.fg) -
                              e->fg * e->fg * adjoint.gg;
    }
    adjoint = adjoint.mapped(e->from_previous.transposed());
  }
  return result;
}

MaternMisfit matern_misfit(const Curve& curve, const MaternPrior& prior) {
  MaternMisfit misfit;
  for (const MaternEvent& e : filter_with_grid(curve, mean(curve.value), prior, {HUGE_VAL, 0, 0})) {
    misfit.chi2 += e.precision * e.innovation * e.innovation;
    misfit.log_determinant -= std::log(e.precision);
  }
  return misfit;
}

}  // namespace lenslag
