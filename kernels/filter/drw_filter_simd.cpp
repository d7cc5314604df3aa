#include "kernels/filter/drw_filter.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/filter/drw_filter_simd.cpp"
#include <hwy/foreach_target.h>

#include "kernels/filter/lane_exp-inl.h"
#include "kernels/filter/lane_points-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE {
namespace {

using namespace lane_math;

constexpr std::size_t kLead = 3;
constexpr std::size_t kChunk = 64;

// The state's variance is kept as a ratio, spread / determinant. That takes the division out of the
// recursion, and the denominator is the running product of the innovation variances.
template <std::size_t kSeries, class Point>
void drw_turn(const PointTable& table, const MergedOrder& order, const LaneValues& rate,
              const LaneValues& variance, FilterSums& sums, std::size_t lane) {
  // Loaded here: GCC does not clear the wide registers after a function that takes vectors, and on
  // Intel CPUs all scalar code then runs at half speed.
  const Vector stationary = load(variance, lane);
  const Vector minus_rate = hn::Neg(load(rate, lane));
  constexpr std::size_t kSums = packed(kSeries, 0);
  Vector mean[kSeries];
  Vector gram[kSums];
  for (Vector& entry : mean) entry = all(0);
  for (Vector& entry : gram) entry = all(0);
  const double* variances = table.variance.data();
  const double* series = table.series.data();
  ScaledProduct determinant;
  Vector spread = stationary;
  const Vector minus_stationary = hn::Neg(stationary);

  // From a step to its sums is a chain of 100 cycles, too long for a core to overlap by itself. So
  // a chunk of points goes through short loops.
  Vector decays[kChunk];
  Vector drives[kChunk];
  Vector noises[kChunk];
  Vector precisions[kChunk];
  for (std::size_t begin = 0; begin < table.points; begin += kChunk) {
    const std::size_t count = std::min(kChunk, table.points - begin);
    const auto exponent = [&](std::size_t i) LENSLAG_INLINE_LAMBDA {
      return minus_rate * Point(order, begin + i, lane).step();
    };
    for_each_loss(count, exponent, [&](std::size_t i, Vector loss) LENSLAG_INLINE_LAMBDA {
      decays[i] = loss + all(1);
      drives[i] = hn::MulAdd(loss, decays[i], loss) * minus_stationary;
    });
    const auto find_gain = [&](std::size_t i) LENSLAG_INLINE_LAMBDA {
      const Vector noise = Point(order, begin + i, lane).field(variances);
      const Vector before = determinant.mantissa;
      spread = hn::MulAdd(decays[i] * decays[i], spread, drives[i] * before);
      determinant.mantissa = hn::MulAdd(noise, before, spread);
      spread = spread * noise;
      precisions[i] = before / determinant.mantissa;
      noises[i] = noise;
      if (i % ScaledProduct::kFactorsPerRescale == 0) spread = spread * determinant.rescale();
    };
    const auto add_to_sums = [&](std::size_t i) LENSLAG_INLINE_LAMBDA {
      Vector innovation[kSeries];
      const auto add_series = [&](std::size_t a, Vector value) LENSLAG_INLINE_LAMBDA {
        innovation[a] = hn::NegMulAdd(decays[i], mean[a], value);
        const Vector weighted = innovation[a] * precisions[i];
        mean[a] = hn::NegMulAdd(noises[i], weighted, value);
        for (std::size_t b = 0; b <= a; ++b) {
          gram[packed(a, b)] = hn::MulAdd(weighted, innovation[b], gram[packed(a, b)]);
        }
      };
      Point(order, begin + i, lane).read_series(series, kSeries, add_series);
    };
    std::size_t i = 0;
    for (; i < std::min(kLead, count); ++i) find_gain(i);
    for (; i < count; ++i) {
      find_gain(i);
      add_to_sums(i - kLead);
    }
    for (i -= std::min(kLead, count); i < count; ++i) add_to_sums(i);
  }
  determinant.store_log(sums.log_determinant, lane);
  for (std::size_t k = 0; k < kSums; ++k) store(gram[k], sums.gram[k], lane);
}

template <std::size_t kSeries>
void drw_pass(const PointTable& table, const MergedOrder& order, const LaneValues& rate,
              const LaneValues& variance, FilterSums& sums) {
  if constexpr (kSeries > 1) {
    if (table.width < kSeries) return drw_pass<kSeries - 1>(table, order, rate, variance, sums);
  }
  const auto turn = order.shared ? drw_turn<kSeries, SharedPoint> : drw_turn<kSeries, LanePoint>;
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
    turn(table, order, rate, variance, sums, lane);
    // A short batch repeats its last row in the spare lanes, which then need no turn of their own.
    const std::size_t last = lane + kWidth - 1;
    bool rest_repeats = order.shared;
    for (std::size_t l = last + 1; l < kLanes; ++l) {
      rest_repeats = rest_repeats && rate[l] == rate[last] && variance[l] == variance[last];
    }
    if (!rest_repeats) continue;
    for (std::size_t l = last + 1; l < kLanes; ++l) {
      sums.log_determinant[l] = sums.log_determinant[last];
      for (LaneValues& entry : sums.gram) entry[l] = entry[last];
    }
    return;
  }
}

}  // namespace

void filter_drw_lanes(const PointTable& table, const MergedOrder& order, const LaneValues& rate,
                      const LaneValues& variance, FilterSums& sums) {
  drw_pass<kDrwFilterMaxWidth>(table, order, rate, variance, sums);
}

void decay_lanes(std::span<const LaneValues> steps, std::span<const LaneValues> rates,
                 std::span<LaneValues> factors) {
  for (std::size_t k = 0; k < rates.size(); ++k) {
    if (k > 0 && rates[k] == rates[k - 1]) {
      for (std::size_t i = k; i < steps.size() * rates.size(); i += rates.size()) {
        for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
          store(load(factors[i - 1], lane), factors[i], lane);
        }
      }
      continue;
    }
    for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
      const Vector minus_rate = hn::Neg(load(rates[k], lane));
      const auto exponent = [&](std::size_t i)
                                LENSLAG_INLINE_LAMBDA { return minus_rate * load(steps[i], lane); };
      for_each_loss(steps.size(), exponent, [&](std::size_t i, Vector loss) LENSLAG_INLINE_LAMBDA {
        store(loss + all(1), factors[i * rates.size() + k], lane);
      });
    }
  }
}

}  // namespace lenslag::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lenslag {

HWY_EXPORT(filter_drw_lanes);
HWY_EXPORT(decay_lanes);

void filter_drw(const PointTable& table, const MergedOrder& order, const LaneValues& rate,
                const LaneValues& variance, FilterSums& sums) {
  sums.gram.resize(packed(table.width, 0));
  HWY_DYNAMIC_DISPATCH(filter_drw_lanes)(table, order, rate, variance, sums);
}

void decay_factors(std::span<const LaneValues> steps, std::span<const LaneValues> rates,
                   std::span<LaneValues> factors) {
  HWY_DYNAMIC_DISPATCH(decay_lanes)(steps, rates, factors);
}

}  // namespace lenslag
#endif
