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
// With sizes known to the compiler the loops unroll and the covariance stays in registers.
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
// needs no process noise: the departure just goes to A D A'.
template <class Shape>
struct Recursion {
  Shape shape;
  Vector* HWY_RESTRICT departure;
  Vector* HWY_RESTRICT transition;  // dense x dense by rows
  Vector* HWY_RESTRICT decay;       // by diagonal state
  Vector* HWY_RESTRICT work;        // dense x (dense + 1)

  HWY_INLINE Vector& at(std::size_t i, std::size_t j) const { return departure[packed(i, j)]; }

  HWY_INLINE Vector dense_row_times(std::size_t i, const Vector* x) const {
    Vector sum = transition[i * shape.dense] * x[0];
    for (std::size_t k = 1; k < shape.dense; ++k) {
      sum = hn::MulAdd(transition[i * shape.dense + k], x[k], sum);
    }
    return sum;
  }

  // x = A x, for the first `count` states; a walk is never split.
  HWY_INLINE void advance(Vector* x, std::size_t count, Vector step) const {
    for (std::size_t i = 0; i < shape.dense; ++i) work[i] = dense_row_times(i, x);
    for (std::size_t i = 0; i < shape.dense; ++i) x[i] = work[i];
    const std::size_t stationary = shape.dense + shape.diagonal;
    for (std::size_t i = shape.dense; i < HWY_MIN(count, stationary); ++i) {
      x[i] = x[i] * decay[i - shape.dense];
    }
    for (std::size_t i = stationary; i < count; i += 2) x[i] = hn::MulAdd(step, x[i + 1], x[i]);
  }

  HWY_INLINE void predict_dense() const {
    const std::size_t d = shape.dense;
    Vector* column = work + d * d;
    for (std::size_t j = 0; j < d; ++j) {
      for (std::size_t k = 0; k < d; ++k) column[k] = at(k, j);
      for (std::size_t i = 0; i < d; ++i) work[i * d + j] = dense_row_times(i, column);
    }
    for (std::size_t i = 0; i < d; ++i) {
      for (std::size_t j = 0; j <= i; ++j) at(i, j) = dense_row_times(j, work + i * d);
    }
  }

  HWY_INLINE void predict(Vector step, const Vector* diffusion) const {
    predict_dense();
    for (std::size_t k = 0; k < shape.diagonal; ++k) {
      const std::size_t i = shape.dense + k;
      Vector* row = &at(i, 0);
      for (std::size_t j = 0; j <= i; ++j) row[j] = row[j] * decay[k];
      advance(row, i + 1, step);
    }
    for (std::size_t w = 0; w < shape.walks; ++w) {
      const std::size_t i = shape.dense + shape.diagonal + 2 * w;
      Vector* level = &at(i, 0);
      Vector* slope = &at(i + 1, 0);
      for (std::size_t j = 0; j < i; ++j) level[j] = hn::MulAdd(step, slope[j], level[j]);
      advance(level, i, step);
      advance(slope, i, step);
      // The process noise is q [t^3/3, t^2/2; t^2/2, t].
      const Vector drive = diffusion[w] * step;
      const Vector inner = hn::MulAdd(drive, all(1.0 / 3), slope[i + 1]);
      level[i] = hn::MulAdd(step, hn::MulAdd(step, inner, slope[i] + slope[i]), level[i]);
      slope[i] = hn::MulAdd(step, hn::MulAdd(drive, all(0.5), slope[i + 1]), slope[i]);
      slope[i + 1] = slope[i + 1] + drive;
    }
  }

  // `cross` is the covariance of the state with the observation, and `gain` that over its variance.
  HWY_INLINE void update(const Vector* HWY_RESTRICT cross, const Vector* HWY_RESTRICT gain) const {
    for (std::size_t i = 0; i < shape.size; ++i) {
      Vector* row = &at(i, 0);
      for (std::size_t j = 0; j <= i; ++j) row[j] = hn::NegMulAdd(gain[i], cross[j], row[j]);
    }
  }
};

}  // namespace lenslag::HWY_NAMESPACE::lane_math
HWY_AFTER_NAMESPACE();

#endif
