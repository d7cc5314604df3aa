// Exponentials of many steps. Highway includes this once for each instruction set.
#if defined(LENSLAG_LANE_EXP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LENSLAG_LANE_EXP_INL_H
#undef LENSLAG_LANE_EXP_INL_H
#else
#define LENSLAG_LANE_EXP_INL_H
#endif

#include "kernels/filter/lane_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE::lane_math {

// Several vectors that go through each operation together. A core finds too little to overlap in
// one long chain of dependent operations after another.
template <std::size_t kCount>
struct Bundle {
  Vector at[kCount];

  template <class Make>
  static HWY_INLINE Bundle of(const Make& make) {
    Bundle bundle;
    for (std::size_t k = 0; k < kCount; ++k) bundle.at[k] = make(k);
    return bundle;
  }
  static HWY_INLINE Bundle filled(double x) {
    return of([&](std::size_t) LENSLAG_INLINE_LAMBDA { return all(x); });
  }

  HWY_INLINE Bundle operator*(const Bundle& b) const {
    return of([&](std::size_t k) LENSLAG_INLINE_LAMBDA { return at[k] * b.at[k]; });
  }
  HWY_INLINE Bundle times_plus(const Bundle& b, const Bundle& c) const {
    return of([&](std::size_t k)
                  LENSLAG_INLINE_LAMBDA { return hn::MulAdd(at[k], b.at[k], c.at[k]); });
  }
  HWY_INLINE Bundle times_plus(const Bundle& b, double c) const { return times_plus(b, filled(c)); }
  HWY_INLINE Bundle times_plus(double b, double c) const { return times_plus(filled(b), c); }
};

// Calls work(i, bundle) with the bundle of value(i), value(i + 1) and so on, up to `count`.
template <std::size_t kCount = 3, class Value, class Work>
HWY_INLINE void for_bundles(std::size_t count, const Value& value, const Work& work,
                            std::size_t i = 0) {
  for (; i + kCount <= count; i += kCount) {
    work(i, Bundle<kCount>::of([&](std::size_t k) LENSLAG_INLINE_LAMBDA { return value(i + k); }));
  }
  if constexpr (kCount > 1) for_bundles<1>(count, value, work, i);
}

// exp(x) - 1 for x <= 0, exact to rounding also for tiny x, where a long timescale needs it. It is
// exactly -1 far out, so that a long gap leaves no slow subnormal numbers in the state.
template <std::size_t kCount>
HWY_INLINE Bundle<kCount> exp_minus_one(const Bundle<kCount>& x) {
  using B = Bundle<kCount>;
  // Most steps are short against the timescale, and then a short series is exact.
  const Vector short_above = all(-0.06);
  auto all_short = x.at[0] > short_above;
  for (std::size_t k = 1; k < kCount; ++k) all_short = hn::And(all_short, x.at[k] > short_above);
  if (HWY_LIKELY(hn::AllTrue(Tag(), all_short))) {
    const B x2 = x * x;
    const B even =
        x2.times_plus(1.0 / 40320, 1.0 / 720).times_plus(x2, 1.0 / 24).times_plus(x2, 0.5);
    const B odd = x2.times_plus(1.0 / 5040, 1.0 / 120).times_plus(x2, 1.0 / 6);
    return x2.times_plus(x.times_plus(odd, even), x);
  }
  // Adding this leaves the biased exponent of the nearest power of two in the low bits.
  constexpr double kRounder = 0x1.8p52 + 1023;
  const B near =
      B::of([&](std::size_t k) LENSLAG_INLINE_LAMBDA { return hn::Max(x.at[k], all(-60)); });
  const B rounded = near.times_plus(std::numbers::log2e, kRounder);
  const B r = B::of([&](std::size_t k) LENSLAG_INLINE_LAMBDA {
    return hn::NegMulAdd(rounded.at[k] - all(kRounder), all(std::numbers::ln2), near.at[k]);
  });
  const B r2 = r * r;
  // A short step keeps the short series, so that its bits do not depend on the other lanes.
  const B tail = B::of([&](std::size_t k) LENSLAG_INLINE_LAMBDA {
    return hn::IfThenZeroElse(near.at[k] > short_above, r2.at[k]);
  });
  B even = r2.times_plus(1.0 / 479001600, 1.0 / 3628800).times_plus(tail, 1.0 / 40320);
  B odd = r2.times_plus(1.0 / 39916800, 1.0 / 362880).times_plus(tail, 1.0 / 5040);
  even = even.times_plus(r2, 1.0 / 720).times_plus(r2, 1.0 / 24).times_plus(r2, 0.5);
  odd = odd.times_plus(r2, 1.0 / 120).times_plus(r2, 1.0 / 6);
  const B series = r2.times_plus(r.times_plus(odd, even), r);
  return B::of([&](std::size_t k) LENSLAG_INLINE_LAMBDA {
    const auto bits = hn::ShiftLeft<52>(hn::BitCast(IndexTag(), rounded.at[k]));
    const Vector power = hn::BitCast(Tag(), bits);
    return hn::MulAdd(power, series.at[k], power - all(1));
  });
}

// Calls take(i, exp(exponent(i)) - 1) for each i below `count`.
template <class Exponent, class Take>
HWY_INLINE void for_each_loss(std::size_t count, const Exponent& exponent, const Take& take) {
  for_bundles(count, exponent, [&](std::size_t i, const auto& exponents) LENSLAG_INLINE_LAMBDA {
    const auto losses = exp_minus_one(exponents);
    for (std::size_t k = 0; k < std::size(losses.at); ++k) take(i + k, losses.at[k]);
  });
}

}  // namespace lenslag::HWY_NAMESPACE::lane_math
HWY_AFTER_NAMESPACE();

#endif
