// Vector arithmetic that the filters share. Highway includes this once for each instruction set.
#if defined(LENSLAG_LANE_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LENSLAG_LANE_MATH_INL_H
#undef LENSLAG_LANE_MATH_INL_H
#else
#define LENSLAG_LANE_MATH_INL_H
#endif

#include <hwy/highway.h>

#include <cmath>
#include <numbers>

#include "kernels/filter/merge.h"

// A lambda that is not inlined keeps its captured vectors in memory.
#define LENSLAG_INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE::lane_math {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, kLanes>;
using IndexTag = hn::RebindToSigned<Tag>;
using Vector = hn::Vec<Tag>;
using IndexVector = hn::Vec<IndexTag>;

// A pass takes kLanes / kWidth turns, each starting at some `lane`.
inline constexpr std::size_t kWidth = hn::MaxLanes(Tag());

HWY_INLINE Vector all(double x) { return hn::Set(Tag(), x); }
HWY_INLINE Vector load(const LaneValues& values, std::size_t lane) {
  return hn::Load(Tag(), values.data() + lane);
}
HWY_INLINE void store(Vector vector, LaneValues& values, std::size_t lane) {
  hn::Store(vector, Tag(), values.data() + lane);
}

// exp(x) - 1 for x <= 0, exact to rounding also for tiny x, where a long timescale needs it. It is
// exactly -1 far out, so that a long gap leaves no slow subnormal numbers in the state.
HWY_INLINE Vector exp_minus_one(Vector x) {
  // Most steps are short against the timescale, and then a short series is exact.
  const auto is_short = x > all(-0.06);
  if (HWY_LIKELY(hn::AllTrue(Tag(), is_short))) {
    const Vector x2 = x * x;
    const Vector even = hn::MulAdd(
        x2, hn::MulAdd(x2, hn::MulAdd(x2, all(1.0 / 40320), all(1.0 / 720)), all(1.0 / 24)),
        all(0.5));
    const Vector odd =
        hn::MulAdd(x2, hn::MulAdd(x2, all(1.0 / 5040), all(1.0 / 120)), all(1.0 / 6));
    return hn::MulAdd(x2, hn::MulAdd(x, odd, even), x);
  }
  // Adding this leaves the biased exponent of the nearest power of two in the low bits.
  const Vector rounder = all(0x1.8p52 + 1023);
  x = hn::Max(x, all(-60));
  const Vector rounded = hn::MulAdd(x, all(std::numbers::log2e), rounder);
  const Vector power = hn::BitCast(Tag(), hn::ShiftLeft<52>(hn::BitCast(IndexTag(), rounded)));
  const Vector r = hn::NegMulAdd(rounded - rounder, all(std::numbers::ln2), x);
  const Vector r2 = r * r;
  Vector even = hn::MulAdd(r2, all(1.0 / 479001600), all(1.0 / 3628800));
  Vector odd = hn::MulAdd(r2, all(1.0 / 39916800), all(1.0 / 362880));
  // A short step keeps the short series, so that its bits do not depend on the other lanes.
  const Vector tail = hn::IfThenZeroElse(is_short, r2);
  even = hn::MulAdd(tail, even, all(1.0 / 40320));
  odd = hn::MulAdd(tail, odd, all(1.0 / 5040));
  even = hn::MulAdd(r2, even, all(1.0 / 720));
  odd = hn::MulAdd(r2, odd, all(1.0 / 120));
  even = hn::MulAdd(r2, even, all(1.0 / 24));
  odd = hn::MulAdd(r2, odd, all(1.0 / 6));
  even = hn::MulAdd(r2, even, all(1.0 / 2));
  const Vector series = hn::MulAdd(r2, hn::MulAdd(r, odd, even), r);
  return hn::MulAdd(power, series, power - all(1));
}

// A long product as a mantissa and a power of two, which costs one log in all.
class ScaledProduct {
 public:
  static constexpr std::size_t kFactorsPerRescale = 8;

  Vector mantissa;

  HWY_INLINE ScaledProduct() : mantissa(all(1)), exponent_(hn::Zero(IndexTag())) {}

  // Returns the factor that the mantissa was multiplied by.
  HWY_INLINE Vector rescale() {
    const IndexVector one = hn::BitCast(IndexTag(), all(1));
    const IndexVector excess = hn::BitCast(IndexTag(), hn::And(mantissa, all(INFINITY))) - one;
    exponent_ = exponent_ + hn::ShiftRight<52>(excess);
    const Vector factor = hn::BitCast(Tag(), one - excess);
    mantissa = mantissa * factor;
    return factor;
  }

  HWY_INLINE void store_log(LaneValues& logs, std::size_t lane) const {
    LaneRows exponents{};
    hn::Store(exponent_, IndexTag(), exponents.data() + lane);
    store(mantissa, logs, lane);
    for (std::size_t i = lane; i < lane + kWidth; ++i) {
      logs[i] = std::log(logs[i]) + static_cast<double>(exponents[i]) * std::numbers::ln2;
    }
  }

 private:
  IndexVector exponent_;
};

}  // namespace lenslag::HWY_NAMESPACE::lane_math
HWY_AFTER_NAMESPACE();

#endif
