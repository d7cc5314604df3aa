// The predict and update steps of the general filter, for one vector of lanes.
#if defined(LENSLAG_STATE_RECURSION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LENSLAG_STATE_RECURSION_INL_H
#undef LENSLAG_STATE_RECURSION_INL_H
#else
#define LENSLAG_STATE_RECURSION_INL_H
#endif

#include "kernels/filter/filter_sums.h"
#include "kernels/filter/lane_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE::lane_math {

// How many states have a dense transition, how many just decay, and how many walks follow them.
// With sizes known to the compiler the loops unroll.
template <std::size_t kDense, std::size_t kDiagonal, std::size_t kWalks>
struct FixedShape {
  static constexpr bool kFixed = true;
  static constexpr std::size_t dense = kDense;
  static constexpr std::size_t diagonal = kDiagonal;
  static constexpr std::size_t walks = kWalks;
  static constexpr std::size_t size = kDense + kDiagonal + 2 * kWalks;
};

struct AnyShape {
  static constexpr bool kFixed = false;
  std::size_t dense;
  std::size_t diagonal;
  std::size_t walks;
  std::size_t size;
};

// The covariance is kept, packed, as its departure from the stationary one. A stationary state then
// needs no process noise: the departure just goes to A D A'. A point's update is applied with the
// next point's prediction, so that each entry is loaded and stored once.
template <class Shape>
struct Recursion {
  Shape shape;
  Vector* HWY_RESTRICT departure;
  Vector* HWY_RESTRICT transition;  // dense x dense by rows
  Vector* HWY_RESTRICT decay;       // by diagonal state
  Vector* HWY_RESTRICT work;        // dense x (dense + 1)
  Vector* HWY_RESTRICT cross;       // the covariance of the state with the last observation
  Vector* HWY_RESTRICT gain;        // that over the observation's variance

  HWY_INLINE Vector& at(std::size_t i, std::size_t j) const { return departure[packed(i, j)]; }

  HWY_INLINE Vector updated(std::size_t i, std::size_t j) const {
    return hn::NegMulAdd(gain[i], cross[j], at(i, j));
  }

  HWY_INLINE Vector dense_row_times(std::size_t i, const Vector* x) const {
    Vector sum = transition[i * shape.dense] * x[0];
    for (std::size_t k = 1; k < shape.dense; ++k) {
      sum = hn::MulAdd(transition[i * shape.dense + k], x[k], sum);
    }
    return sum;
  }

  // out = A x for the first `count` states, where x(j) gives an entry. A walk is never split.
  template <class Entry>
  HWY_INLINE void advance(Vector* out, std::size_t count, Vector step, Entry x) const {
    for (std::size_t j = 0; j < shape.dense; ++j) work[j] = x(j);
    for (std::size_t j = 0; j < shape.dense; ++j) out[j] = dense_row_times(j, work);
    const std::size_t stationary = shape.dense + shape.diagonal;
    for (std::size_t j = shape.dense; j < HWY_MIN(count, stationary); ++j) {
      out[j] = x(j) * decay[j - shape.dense];
    }
    for (std::size_t j = stationary; j < count; j += 2) {
      const Vector level = x(j);
      const Vector slope = x(j + 1);
      out[j] = hn::MulAdd(step, slope, level);
      out[j + 1] = slope;
    }
  }

  HWY_INLINE void propagate_dense() const {
    const std::size_t d = shape.dense;
    Vector* column = work + d * d;
    for (std::size_t j = 0; j < d; ++j) {
      for (std::size_t k = 0; k < d; ++k) column[k] = updated(k, j);
      for (std::size_t i = 0; i < d; ++i) work[i * d + j] = dense_row_times(i, column);
    }
    for (std::size_t i = 0; i < d; ++i) {
      for (std::size_t j = 0; j <= i; ++j) at(i, j) = dense_row_times(j, work + i * d);
    }
  }

  HWY_INLINE void propagate_walk(std::size_t i, Vector step, Vector diffusion) const {
    advance(&at(i, 0), i, step, [&](std::size_t j) LENSLAG_INLINE_LAMBDA {
      return hn::MulAdd(step, updated(i + 1, j), updated(i, j));
    });
    advance(&at(i + 1, 0), i, step,
            [&](std::size_t j) LENSLAG_INLINE_LAMBDA { return updated(i + 1, j); });
    // The process noise is q [t^3/3, t^2/2; t^2/2, t].
    const Vector level = updated(i, i);
    const Vector mixed = updated(i + 1, i);
    const Vector slope = updated(i + 1, i + 1);
    const Vector drive = diffusion * step;
    const Vector inner = hn::MulAdd(drive, all(1.0 / 3), slope);
    at(i, i) = hn::MulAdd(step, hn::MulAdd(step, inner, mixed + mixed), level);
    at(i + 1, i) = hn::MulAdd(step, hn::MulAdd(drive, all(0.5), slope), mixed);
    at(i + 1, i + 1) = slope + drive;
  }

  HWY_INLINE void propagate(Vector step, const Vector* diffusion) const {
    propagate_dense();
    for (std::size_t k = 0; k < shape.diagonal; ++k) {
      const std::size_t i = shape.dense + k;
      advance(&at(i, 0), i + 1, step,
              [&](std::size_t j) LENSLAG_INLINE_LAMBDA { return updated(i, j) * decay[k]; });
    }
    for (std::size_t w = 0; w < shape.walks; ++w) {
      propagate_walk(shape.dense + shape.diagonal + 2 * w, step, diffusion[w]);
    }
  }
};

}  // namespace lenslag::HWY_NAMESPACE::lane_math
HWY_AFTER_NAMESPACE();

#endif
