// All that lies beyond a knot acts on the piece next to it as a quadratic cost of that piece's
// polynomial. Carrying these costs in from both ends, as a two-filter smoother does, gives the
// exact refitted minimum for a trial knot in constant time.
#include "kernels/shift/knots.h"

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>

namespace lenslag {
namespace {

constexpr int kPlacesAcrossWindow = 8;
constexpr double kNudgeShareOfWindow = 0.04;
constexpr double kLeastNovelShare = 1e-11;  // below it, a trial's gain is rounding error

// The cost p' quadratic p - 2 linear' p of a cubic with the coefficients p about some origin.
struct CubicCost {
  Eigen::Matrix4d quadratic = Eigen::Matrix4d::Zero();
  Eigen::Vector4d linear = Eigen::Vector4d::Zero();

  CubicCost operator+(const CubicCost& other) const {
    return {quadratic + other.quadratic, linear + other.linear};
  }
  CubicCost operator-(const CubicCost& other) const {
    return {quadratic - other.quadratic, linear - other.linear};
  }

  // About an origin that is h later.
  CubicCost moved(double h) const {
    Eigen::Matrix4d back;
    back << 1, -h, h * h, -h * h * h, 0, 1, -2 * h, 3 * h * h, 0, 0, 1, -3 * h, 0, 0, 0, 1;
    return {back.transpose() * (quadratic * back), back.transpose() * linear};
  }

  // As seen from across a knot at the origin, where the cubic term is free to jump.
  CubicCost across_knot() const {
    if (!(quadratic(3, 3) > 0)) return *this;
    const Eigen::Vector4d gain = quadratic.col(3) / quadratic(3, 3);
    return {quadratic - gain * quadratic.row(3), linear - gain * linear(3)};
  }
};

// The cost of the points and the tension in a stretch of time, which grows towards earlier times.
class StretchCost {
 public:
  StretchCost(const WeightedPoint* first, const WeightedPoint* last, double end, double origin,
              double tension)
      : first_(first), next_(last), origin_(origin), tension_(tension), at_end_(integrals(end)) {}

  void take_points_from(double time) {
    for (; next_ != first_ && next_[-1].time >= time; --next_) {
      const WeightedPoint& point = next_[-1];
      const double u = point.time - origin_;
      const Eigen::Vector4d powers(1, u, u * u, u * u * u);
      const Eigen::Vector4d weighted = point.weight * powers;
      low_ += weighted;
      high_ += weighted(3) * powers;
      linear_ += point.value * weighted;
    }
  }
  const WeightedPoint* earliest_taken() const { return next_; }

  CubicCost cost_from(double time) const {
    const Integrals s = tension_ * (at_end_ - integrals(time));
    const double m13 = high_(1) + 3 * s(2);
    const double m12 = low_(3) + 2 * s(1);
    const double m23 = high_(2) + 6 * s(3);
    CubicCost cost{{}, linear_};
    cost.quadratic.col(0) = low_;
    cost.quadratic.col(1) = Eigen::Vector4d(low_(1), low_(2) + s(0), m12, m13);
    cost.quadratic.col(2) = Eigen::Vector4d(low_(2), m12, high_(1) + 4 * s(2), m23);
    cost.quadratic.col(3) = Eigen::Vector4d(low_(3), m13, m23, high_(3) + 9 * s(4));
    return cost;
  }

 private:
  using Integrals = Eigen::Matrix<double, 5, 1>;  // of u^0 to u^4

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
  Eigen::Vector4d low_ = Eigen::Vector4d::Zero();   // sums of weight u^0 to weight u^3
  Eigen::Vector4d high_ = Eigen::Vector4d::Zero();  // and of weight u^3 to weight u^6
  Eigen::Vector4d linear_ = Eigen::Vector4d::Zero();
};

// How far the minimum falls when the cubic that is best without a knot may gain (u - x)^3 after x.
class KnotGain {
 public:
  explicit KnotGain(const CubicCost& whole)
      : inverse_(whole.quadratic.inverse()), best_(inverse_ * whole.linear) {}

  double operator()(const CubicCost& later, double x) const {
    const Eigen::Vector4d jump(-x * x * x, 3 * x * x, -3 * x, 1);
    const Eigen::Vector4d coupling = later.quadratic * jump;
    const double size = jump.dot(coupling);
    const double novel = size - coupling.dot(inverse_ * coupling);
    const double pull = jump.dot(later.linear) - coupling.dot(best_);
    return novel > kLeastNovelShare * size ? pull * pull / novel : 0.0;
  }

 private:
  Eigen::Matrix4d inverse_;
  Eigen::Vector4d best_;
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

void sweep_knots(std::span<const WeightedPoint> points, const KnotSearch& search, Knots& knots) {
  KnotSweep sweep(points, search, knots);
  for (std::size_t j = 1; j + 1 < knots.size(); ++j) sweep.move(j);
}

}  // namespace lenslag
