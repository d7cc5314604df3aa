// Reads the merged points into vectors. Highway includes this once for each instruction set.
#if defined(LENSLAG_LANE_POINTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LENSLAG_LANE_POINTS_INL_H
#undef LENSLAG_LANE_POINTS_INL_H
#else
#define LENSLAG_LANE_POINTS_INL_H
#endif

#include "kernels/filter/lane_math-inl.h"
#include "kernels/filter/merge.h"
#include "kernels/filter/state_space.h"

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE::lane_math {

// kRun neighbouring numbers from place(first), from place(first + kRun), and so on. Plain loads
// beat the gather instruction, which microcode has made several times slower on many Intel CPUs.
template <std::size_t kRun, class D, class Place>
HWY_INLINE hn::Vec<D> load_runs(D tag, const Place& place, std::size_t first) {
  if constexpr (hn::MaxLanes(D()) <= kRun) {
    return hn::LoadU(tag, place(first));
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<D> half;
    return hn::Combine(tag, load_runs<kRun>(half, place, first + hn::MaxLanes(half)),
                       load_runs<kRun>(half, place, first));
#endif
  }
}

// The number at place(l) in lane l.
template <class Place>
HWY_INLINE Vector gather(const Place& place) {
  return load_runs<1>(Tag(), place, 0);
}

// That number and the next, for the price of one gather.
template <class Place>
HWY_INLINE void gather_two(const Place& place, Vector& first, Vector& second) {
#if HWY_TARGET == HWY_SCALAR
  first = all(place(0)[0]);
  second = all(place(0)[1]);
#else
  const Vector even = load_runs<2>(Tag(), place, 0);
  const Vector odd = load_runs<2>(Tag(), place, 1);
  first = hn::InterleaveLower(Tag(), even, odd);
  second = hn::InterleaveUpper(Tag(), even, odd);
#endif
}

// The i-th merged point, when all lanes are at the same row of the table.
class SharedPoint {
 public:
  static constexpr bool kShared = true;

  HWY_INLINE SharedPoint(const MergedOrder& order, std::size_t i, std::size_t lane)
      : row_(order.rows[i]), step_(order.steps[i]), lane_(lane) {}

  HWY_INLINE std::size_t row() const { return row_; }
  HWY_INLINE Vector step() const { return all(step_); }
  HWY_INLINE Vector field(const double* column) const { return all(column[row_]); }
  // The entry of `choices` that a column names.
  HWY_INLINE Vector choose(const LaneValues* choices, const int* column) const {
    return load(choices[column[row_]], lane_);
  }
  // Calls take(a, values) for each of the `width` series.
  template <class Take>
  HWY_INLINE void read_series(const double* series, std::size_t width, const Take& take) const {
    for (std::size_t a = 0; a < width; ++a) take(a, all(series[row_ * width + a]));
  }

 private:
  std::size_t row_;
  double step_;
  std::size_t lane_;
};

// The same when each lane has its own delays.
class LanePoint {
 public:
  static constexpr bool kShared = false;

  HWY_INLINE LanePoint(const MergedOrder& order, std::size_t i, std::size_t lane)
      : rows_(order.lane_rows[i].data() + lane), steps_(order.lane_steps[i]), lane_(lane) {}

  HWY_INLINE std::size_t row(std::size_t l) const { return rows_[l]; }
  HWY_INLINE Vector step() const { return load(steps_, lane_); }
  HWY_INLINE Vector field(const double* column) const {
    return gather([&](std::size_t l) LENSLAG_INLINE_LAMBDA { return column + rows_[l]; });
  }
  HWY_INLINE Vector choose(const LaneValues* choices, const int* column) const {
    return gather([&](std::size_t l) LENSLAG_INLINE_LAMBDA {
      return choices[column[rows_[l]]].data() + lane_ + l;
    });
  }
  // Past a row's end lies another row, since no lane is ever at the row that closes an image.
  template <class Take>
  HWY_INLINE void read_series(const double* series, std::size_t width, const Take& take) const {
    std::size_t starts[kWidth];
    for (std::size_t l = 0; l < kWidth; ++l) starts[l] = rows_[l] * width;
    for (std::size_t a = 0; a < width; a += 2) {
      Vector first;
      Vector second;
      gather_two([&](std::size_t l) LENSLAG_INLINE_LAMBDA { return series + a + starts[l]; }, first,
                 second);
      take(a, first);
      if (a + 1 < width) take(a + 1, second);
    }
  }

 private:
  const std::int64_t* rows_;
  const LaneValues& steps_;
  std::size_t lane_;
};

// A point's noise variance in a StateSpace.
class NoiseModel {
 public:
  HWY_INLINE NoiseModel(const PointTable& table, const StateSpace& system)
      : stated_(table.variance.data()),
        groups_(system.excess_variances.size() > 1 ? table.noise_group.data() : nullptr),
        excess_(system.excess_variances.data()),
        scale_(system.variance_scale) {}

  template <class Point>
  HWY_INLINE Vector variance(const Point& point, std::size_t lane) const {
    const Vector excess =
        groups_ != nullptr ? point.choose(excess_, groups_) : load(*excess_, lane);
    return hn::MulAdd(load(scale_, lane), point.field(stated_), excess);
  }

 private:
  const double* stated_;
  const int* groups_;
  const LaneValues* excess_;
  const LaneValues& scale_;
};

}  // namespace lenslag::HWY_NAMESPACE::lane_math
HWY_AFTER_NAMESPACE();

#endif
