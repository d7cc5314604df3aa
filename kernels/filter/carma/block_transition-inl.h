// The transition of one CarmaBlock over a step, for one vector of lanes.
#if defined(LENSLAG_BLOCK_TRANSITION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LENSLAG_BLOCK_TRANSITION_INL_H
#undef LENSLAG_BLOCK_TRANSITION_INL_H
#else
#define LENSLAG_BLOCK_TRANSITION_INL_H
#endif

#include "kernels/filter/carma/carma_filter.h"
#include "kernels/filter/lane_exp-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE::lane_math {

// The sum over k >= 0 of (-square)^k first! / (first + 2k)!, to rounding for angles up to pi / 2.
template <int kFirst, class Vectors>
HWY_INLINE Vectors circular_series(const Vectors& square) {
  constexpr std::size_t kTerms = 11;
  constexpr auto kCoefficients = [] {
    std::array<double, kTerms> terms{1};
    for (int k = 1; k < static_cast<int>(kTerms); ++k) {
      terms[k] = -terms[k - 1] / ((kFirst + 2 * k - 1) * (kFirst + 2 * k));
    }
    return terms;
  }();
  const Vectors fourth = square * square;
  Vectors even = Vectors::filled(kCoefficients[10]);
  Vectors odd = Vectors::filled(kCoefficients[9]);
  for (int k = 8; k >= 0; k -= 2) even = even.times_plus(fourth, kCoefficients[k]);
  for (int k = 7; k >= 1; k -= 2) odd = odd.times_plus(fourth, kCoefficients[k]);
  return odd.times_plus(square, even);
}

// Writes each step's 2 x 2 matrix by rows: the rows `row_stride` apart, and the steps `stride`. A
// block of one state gets its one entry.
HWY_NOINLINE inline void write_transitions(const LaneBlock& block, bool single, std::size_t lane,
                                           std::span<const LaneValues> steps, LaneValues* out,
                                           std::size_t row_stride, std::size_t stride) {
  const Vector minus_slow = hn::Neg(load(block.slow, lane));
  const Vector minus_gap = hn::Neg(load(block.gap, lane));
  const Vector omega = load(block.omega, lane);
  const auto oscillates = omega > all(0);
  const Vector inverse = all(1) / hn::IfThenElse(oscillates, omega, minus_gap);
  const auto steps_times = [&](const Vector& rate) LENSLAG_INLINE_LAMBDA {
    return [&](std::size_t i) LENSLAG_INLINE_LAMBDA { return rate * load(steps[i], lane); };
  };
  for_each_loss(steps.size(), steps_times(minus_slow),
                [&](std::size_t i, Vector loss)
                    LENSLAG_INLINE_LAMBDA { store(loss + all(1), out[i * stride], lane); });
  if (single) return;

  // Real roots: with loss = exp(-gap t) - 1, the matrix is decay [1 + loss, -loss / gap; 0, 1].
  const bool any_real = !hn::AllTrue(Tag(), oscillates);
  const auto write_real = [&](std::size_t i, Vector loss) LENSLAG_INLINE_LAMBDA {
    LaneValues* matrix = out + i * stride;
    const Vector decay = load(matrix[0], lane);
    const Vector lost = decay * loss;
    store(decay + lost, matrix[0], lane);
    store(lost * inverse, matrix[1], lane);
    store(all(0), matrix[row_stride], lane);
    store(decay, matrix[row_stride + 1], lane);
  };
  if (any_real) for_each_loss(steps.size(), steps_times(minus_gap), write_real);
  if (hn::AllFalse(Tag(), oscillates)) return;

  // A pair: decay [cos, sin / omega; -omega sin, cos]. Counting in turns reduces any angle.
  const Vector frequency = omega * all(std::numbers::inv_pi / 2);
  const auto write_pair = [&](std::size_t i, Vector half_sine,
                              Vector half_cosine) LENSLAG_INLINE_LAMBDA {
    LaneValues* matrix = out + i * stride;
    const Vector decay = load(matrix[any_real ? row_stride + 1 : 0], lane);
    const Vector twice = (decay + decay) * half_sine;
    const Vector cosine = hn::NegMulAdd(twice, half_sine, decay);
    const Vector sine = twice * half_cosine;
    const auto put = [&](Vector entry, LaneValues& place) LENSLAG_INLINE_LAMBDA {
      store(any_real ? hn::IfThenElse(oscillates, entry, load(place, lane)) : entry, place, lane);
    };
    put(cosine, matrix[0]);
    put(sine * inverse, matrix[1]);
    put(hn::Neg(sine * omega), matrix[row_stride]);
    put(cosine, matrix[row_stride + 1]);
  };
  const auto half_angle = [&](std::size_t i) LENSLAG_INLINE_LAMBDA {
    const Vector turns = frequency * load(steps[i], lane);
    return (turns - hn::Round(turns)) * all(std::numbers::pi);
  };
  const auto write_pairs = [&](std::size_t i, const auto& angles) LENSLAG_INLINE_LAMBDA {
    const auto sines = angles * circular_series<1>(angles * angles);
    const auto cosines = circular_series<0>(angles * angles);
    for (std::size_t k = 0; k < std::size(angles.at); ++k) {
      write_pair(i + k, sines.at[k], cosines.at[k]);
    }
  };
  for_bundles(steps.size(), half_angle, write_pairs);
}

}  // namespace lenslag::HWY_NAMESPACE::lane_math
HWY_AFTER_NAMESPACE();

#endif
