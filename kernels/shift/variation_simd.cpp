#include <algorithm>

#include "kernels/shift/variation.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/shift/variation_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Short blocks keep the sums of floats precise.
constexpr std::size_t kBlock = 512;
// Each step doubles the digits of the first estimate, which is coarser outside x86.
constexpr int kNewtonSteps = HWY_TARGET <= HWY_AVX2 ? 1 : 2;

struct VariationSums {
  double variation = 0;
  double weights = 0;
};

// Adds the whole vectors from `begin` on, and returns where they end.
template <class Tag>
HWY_INLINE std::size_t add_vectors(Tag tag, SlopeSeries a, SlopeSeries b, std::size_t begin,
                                   std::size_t end, VariationSums& sums) {
  auto variation = hn::Zero(tag);
  auto weights = hn::Zero(tag);
  std::size_t i = begin;
  for (; i + hn::Lanes(tag) <= end; i += hn::Lanes(tag)) {
    const auto variance = hn::LoadU(tag, a.variance + i) + hn::LoadU(tag, b.variance + i);
    auto weight = hn::ApproximateReciprocalSqrt(variance);
    for (int step = 0; step < kNewtonSteps; ++step) {
      weight = hn::Set(tag, 0.5F) * weight *
               hn::NegMulAdd(variance * weight, weight, hn::Set(tag, 3.0F));
    }
    const auto size = hn::AbsDiff(hn::LoadU(tag, a.slope + i), hn::LoadU(tag, b.slope + i));
    variation = hn::MulAdd(weight, size, variation);
    weights = weights + weight;
  }
  sums.variation += hn::GetLane(hn::SumOfLanes(tag, variation));
  sums.weights += hn::GetLane(hn::SumOfLanes(tag, weights));
  return i;
}

}  // namespace

double average_variation_lanes(SlopeSeries a, SlopeSeries b, std::size_t count) {
  VariationSums sums;
  std::size_t done = 0;
  for (std::size_t begin = 0; begin < count; begin += kBlock) {
    done =
        add_vectors(hn::ScalableTag<float>(), a, b, begin, std::min(begin + kBlock, count), sums);
  }
  add_vectors(hn::CappedTag<float, 1>(), a, b, done, count, sums);
  return sums.variation / sums.weights;
}

}  // namespace lenslag::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lenslag {

HWY_EXPORT(average_variation_lanes);

double weighted_average_variation(SlopeSeries a, SlopeSeries b, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(average_variation_lanes)(a, b, count);
}

}  // namespace lenslag
#endif
