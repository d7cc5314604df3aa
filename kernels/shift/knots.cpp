// All that lies beyond a knot acts on the piece next to it as a quadratic cost of that piece's
// polynomial. Carrying these costs in from both ends, as a two-filter smoother does, gives the
// exact refitted minimum for a trial knot in constant time.
#include "kernels/shift/knots.h"

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace lenslag {
namespace {

constexpr int kPlacesAcrossWindow = 8;
constexpr double kNudgeShareOfWindow = 0.04;
constexpr double kLeastNovelShare = 1e-11;  // below it, a trial's gain is rounding error

// Plain arrays: Eigen builds a small vector in memory, and reading it back whole stalls the core.
using FourByFour = std::array<Cubic, 4>;

double dot(const Cubic& a, const Cubic& b) {
  return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3]);
}

Cubic times(const FourByFour& rows, const Cubic& x) {
  return {dot(rows[0], x), dot(rows[1], x), dot(rows[2], x), dot(rows[3], x)};
}

Cubic plus(const Cubic& a, double factor, const Cubic& b) {
  return {a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]};
}

// Sums of weight u^k become sums of weight (u - h)^k.
Cubic moved_sums(const Cubic& s, double h) {
  const double first = s[1] - h * s[0];
  const double second = s[2] - h * s[1];
  const double third = s[3] - h * s[2];
  const double twice = second - h * first;
  return {s[0], first, twice, third - h * second - h * twice};
}

// The cost p' quadratic p - 2 linear' p of a cubic with the coefficients p about some origin.
struct CubicCost {
  FourByFour quadratic{};
  Cubic linear{};

  CubicCost plus_times(double factor, const CubicCost& other) const {
    const auto row = [&](int k) { return plus(quadratic[k], factor, other.quadratic[k]); };
    return {{row(0), row(1), row(2), row(3)}, plus(linear, factor, other.linear)};
  }
  CubicCost operator+(const CubicCost& other) const { return plus_times(1, other); }
  CubicCost operator-(const CubicCost& other) const { return plus_times(-1, other); }

  // About an origin that is h later.
  CubicCost moved(double h) const {
    const FourByFour half{moved_sums(quadratic[0], h), moved_sums(quadratic[1], h),
                          moved_sums(quadratic[2], h), moved_sums(quadratic[3], h)};
    const auto row = [&](int k) {
      return moved_sums({half[0][k], half[1][k], half[2][k], half[3][k]}, h);
    };
    return {{row(0), row(1), row(2), row(3)}, moved_sums(linear, h)};
  }

  // As seen from across a knot at the origin, where the cubic term is free to jump.
  CubicCost across_knot() const {
    const Cubic& last = quadratic[3];
    if (!(last[3] > 0)) return *this;
    const auto row = [&](int k) { return plus(quadratic[k], -quadratic[k][3] / last[3], last); };
    return {{row(0), row(1), row(2), row(3)}, plus(linear, -linear[3] / last[3], last)};
  }
};

// The cost of the points and the tension in a stretch of time, which grows towards earlier times.
class StretchCost {
 public:
  StretchCost(const WeightedPoint* first, const WeightedPoint* last, double end, double origin,
              double tension)
      : first_(first), next_(last), origin_(origin), tension_(tension), at_end_(integrals(end)) {}

  void take_points_from(double time) {
    Moments sums = sums_;  // a copy stays in registers
    const WeightedPoint* next = next_;
    for (; next != first_ && next[-1].time >= time; --next) {
      const WeightedPoint& point = next[-1];
      const double u = point.time - origin_;
      double term = point.weight;
#pragma GCC unroll 7
      for (std::size_t power = 0; power < sums.weights.size(); ++power, term *= u) {
        sums.weights[power] += term;
        if (power < sums.values.size()) sums.values[power] += term * point.value;
      }
    }
    sums_ = sums;
    next_ = next;
  }
  const WeightedPoint* earliest_taken() const { return next_; }

  CubicCost cost_from(double time) const {
    const Integrals start = integrals(time);
    const auto s = [&](int power) { return tension_ * (at_end_[power] - start[power]); };
    const auto& w = sums_.weights;
    const double m12 = w[3] + 2 * s(1);
    const double m13 = w[4] + 3 * s(2);
    const double m23 = w[5] + 6 * s(3);
    return {{{{w[0], w[1], w[2], w[3]},
              {w[1], w[2] + s(0), m12, m13},
              {w[2], m12, w[4] + 4 * s(2), m23},
              {w[3], m13, m23, w[6] + 9 * s(4)}}},
            sums_.values};
  }

 private:
  using Integrals = std::array<double, 5>;  // of u^0 to u^4

  struct Moments {
    std::array<double, 7> weights{};  // sums of weight u^k
    Cubic values{};                   // and of weight value u^k
  };

  Integrals integrals(double time) const {
    const double u = time - origin_;
    const double u2 = u * u;
    return {u, 0.5 * u2, (1.0 / 3) * u2 * u, 0.25 * u2 * u2, 0.2 * u2 * u2 * u};
  }

  const WeightedPoint* first_;
  const WeightedPoint* next_;
  double origin_;
  double tension_;
  Integrals at_end_;
  Moments sums_;
};

// How far the minimum falls when the cubic that is best without a knot may gain (u - x)^3 after x.
class KnotGain {
 public:
  explicit KnotGain(const CubicCost& whole) {
    Eigen::Matrix4d::Map(inverse_[0].data()) =
        Eigen::Matrix4d::Map(whole.quadratic[0].data()).inverse();
    best_ = times(inverse_, whole.linear);
  }

  double operator()(const CubicCost& later, double x) const {
    const Cubic jump{-x * x * x, 3 * x * x, -3 * x, 1};
    const Cubic coupling = times(later.quadratic, jump);
    const double size = dot(jump, coupling);
    const double novel = size - dot(coupling, times(inverse_, coupling));
    const double pull = dot(jump, later.linear) - dot(coupling, best_);
    return novel > kLeastNovelShare * size ? pull * pull / novel : 0.0;
  }

 private:
  FourByFour inverse_{};
  Cubic best_{};
};

class KnotSweep {
 public:
  KnotSweep(std::span<const WeightedPoint> points, const KnotSearch& search, Knots& knots)
      : search_(search), knots_(knots), later_(knots.size()), first_point_(knots.size()) {
    first_point_.front() = points.data();
    first_point_.back() = points.data() + points.size();
    for (std::size_t j = knots.size() - 2; j > 0; --j) {
      StretchCost piece(points.data(), first_point_[j + 1], knots[j + 1], knots[j], search.tension);
      piece.take_points_from(knots[j]);
      first_point_[j] = piece.earliest_taken();
      later_[j] =
          (later_[j + 1].moved(knots[j] - knots[j + 1]) + piece.cost_from(knots[j])).across_knot();
    }
  }

  void move(std::size_t j) {
    const double origin = knots_[j];
    const CubicCost beyond = later_[j + 1].moved(origin - knots_[j + 1]);
    StretchCost stretch(first_point_[j - 1], first_point_[j + 1], knots_[j + 1], origin,
                        search_.tension);
    list_places(j);
    for (Place& place : places_) {
      stretch.take_points_from(place.time);
      place.later = beyond + stretch.cost_from(place.time);
      place.first_point = stretch.earliest_taken();
    }
    stretch.take_points_from(-HUGE_VAL);
    const CubicCost whole =
        earlier_.moved(origin - knots_[j - 1]) + stretch.cost_from(knots_[j - 1]) + beyond;
    const Place& best = best_place(KnotGain(whole), origin);
    knots_[j] = best.time;
    first_point_[j] = best.first_point;
    earlier_ = (whole - best.later).moved(best.time - origin).across_knot();
  }

 private:
  struct Place {
    double time = 0;
    const WeightedPoint* first_point = nullptr;
    CubicCost later;
  };

  // Latest first: a comb across the knot's window, the knot itself, and a nudge each way.
  void list_places(std::size_t j) {
    const Interval window{knots_[j - 1] + search_.min_distance,
                          knots_[j + 1] - search_.min_distance};
    const double turns = (search_.sweep + 1) * std::numbers::phi;
    const double phase = turns - std::floor(turns);
    const double nudge = kNudgeShareOfWindow * window.width() * (0.25 + phase);
    times_.assign(1, knots_[j]);
    if (window.width() > 0) {
      for (int k = 0; k < kPlacesAcrossWindow; ++k) {
        times_.push_back(window.high - window.width() * (k + phase) / kPlacesAcrossWindow);
      }
      times_.push_back(std::clamp(knots_[j] - nudge, window.low, window.high));
      times_.push_back(std::clamp(knots_[j] + nudge, window.low, window.high));
    }
    std::ranges::sort(times_, std::greater());
    places_.resize(times_.size());
    for (std::size_t k = 0; k < times_.size(); ++k) places_[k].time = times_[k];
  }

  const Place& best_place(const KnotGain& gain, double origin) const {
    const Place* best = &*std::ranges::find(places_, origin, &Place::time);
    double best_gain = gain(best->later, 0);
    for (const Place& place : places_) {
      const double trial = gain(place.later, place.time - origin);
      if (trial > best_gain) {
        best_gain = trial;
        best = &place;
      }
    }
    return *best;
  }

  KnotSearch search_;
  Knots& knots_;
  std::vector<CubicCost> later_;                   // by knot, about that knot
  std::vector<const WeightedPoint*> first_point_;  // by knot
  CubicCost earlier_;                              // about the knot that moved last
  std::vector<double> times_;
  std::vector<Place> places_;
};

}  // namespace

[[gnu::flatten]] void sweep_knots(std::span<const WeightedPoint> points, const KnotSearch& search,
                                  Knots& knots) {
  KnotSweep sweep(points, search, knots);
  for (std::size_t j = 1; j + 1 < knots.size(); ++j) sweep.move(j);
}

}  // namespace lenslag
