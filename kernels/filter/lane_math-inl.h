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
