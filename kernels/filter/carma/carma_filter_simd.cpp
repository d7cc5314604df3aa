// A chunk of points goes through four short loops, each of which fits the vector registers:
// transitions, gains, innovations and sums.
#include <algorithm>

#include "kernels/filter/carma/carma_source.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/filter/carma/carma_filter_simd.cpp"
#include <hwy/foreach_target.h>

#include "kernels/filter/carma/block_transition-inl.h"
#include "kernels/filter/lane_points-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE {
namespace {

using namespace lane_math;

constexpr std::size_t kChunk = 24;
constexpr std::size_t kTurns = kLanes / kWidth;

// With two states the filter mostly waits for its division. So there a point's transition and gain
// lead on to the next point, and the transition is applied during the wait. With more states, the
// extra product costs more than that saves.
template <std::size_t kStates>
constexpr bool kLeadsOn = kStates == 2;

// What the loops hand on about one point.
template <std::size_t kStates>
struct Stop {
  LaneValues transition[2 * kStates - kStates % 2];  // block after block, each by rows
  LaneValues gain[kStates];
  LaneValues precision;
};

template <std::size_t kStates>
struct Motion {
  Vector entries[2 * kStates - kStates % 2];

  HWY_INLINE Motion(const Stop<kStates>& stop, std::size_t lane) {
    for (std::size_t k = 0; k < std::size(stop.transition); ++k)
      entries[k] = load(stop.transition[k], lane);
  }

  // x = A x, for the first `states` states.
  HWY_INLINE void advance(Vector* x, std::size_t states) const {
    HWY_UNROLL(8)
    for (std::size_t k = 0; k < states; k += 2) {
      const Vector* a = entries + 2 * k;
      const Vector first = x[k];
      x[k] = a[0] * first;
      if (k + 1 == kStates) break;
      x[k] = hn::MulAdd(a[1], x[k + 1], x[k]);
      x[k + 1] = hn::MulAdd(a[3], x[k + 1], a[2] * first);
    }
  }
};

struct Chunk {
  const PointTable& table;
  const MergedOrder& order;
  std::size_t begin;
  std::size_t count;
  LaneValues* series;  // kChunk for each: its values, then its innovations
};

// As in the general filter, the covariance is kept as its departure from the stationary one.
template <std::size_t kStates>
struct Spread {
  Vector departure[packed(kStates, 0)];
  Vector stationary_cross[kStates];
  ScaledProduct determinant;

  HWY_INLINE Spread() {
    for (Vector& entry : departure) entry = all(0);
  }

  HWY_INLINE void advance(const Motion<kStates>& motion) {
    // Of D A' only the blocks on and below the diagonal are needed.
    Vector half[kStates][kStates];
    HWY_UNROLL(8)
    for (std::size_t i = 0; i < kStates; ++i) {
      const std::size_t states = std::min((i | 1) + 1, kStates);
      HWY_UNROLL(8)
      for (std::size_t j = 0; j < states; ++j) half[i][j] = departure[packed(i, j)];
      motion.advance(half[i], states);
    }
    HWY_UNROLL(8)
    for (std::size_t i = 0; i < kStates; ++i) {
      const std::size_t first = i - i % 2;
      HWY_UNROLL(8)
      for (std::size_t j = 0; j <= i; ++j) {
        Vector& entry = departure[packed(i, j)];
        entry = motion.entries[2 * i] * half[first][j];
        if (first + 1 == kStates) continue;
        entry = hn::MulAdd(motion.entries[2 * i + 1], half[first + 1][j], entry);
      }
    }
  }

  HWY_INLINE void observe(Stop<kStates>& stop, Vector noise, std::size_t lane) {
    const Motion<kStates> motion(stop, lane);
    if constexpr (!kLeadsOn<kStates>) advance(motion);
    Vector cross[kStates];
    Vector variance = noise;
    HWY_UNROLL(8)
    for (std::size_t i = 0; i < kStates; ++i) {
      cross[i] = stationary_cross[i];
      HWY_UNROLL(8)
      for (std::size_t k = 0; k < kStates; k += 2) cross[i] = cross[i] + departure[packed(i, k)];
      if (i % 2 == 0) variance = variance + cross[i];
    }
    determinant.mantissa = determinant.mantissa * hn::Max(variance, all(0));
    const Vector precision = all(1) / variance;
    store(precision, stop.precision, lane);
    if constexpr (kLeadsOn<kStates>) {
      advance(motion);
      motion.advance(cross, kStates);
    }
    HWY_UNROLL(8)
    for (std::size_t i = 0; i < kStates; ++i) {
      const Vector gain = cross[i] * precision;
      store(gain, stop.gain[i], lane);
      HWY_UNROLL(8)
      for (std::size_t j = 0; j <= i; ++j) {
        departure[packed(i, j)] = hn::NegMulAdd(gain, cross[j], departure[packed(i, j)]);
      }
    }
  }
};

// Each point waits for the division of the one before. Meanwhile the other turns go on, and the
// points are read.
template <std::size_t kStates, class Point>
HWY_NOINLINE void find_gains(const Chunk& chunk, const StateSpace& system, Stop<kStates>* stops,
                             Spread<kStates>* kept) {
  const NoiseModel noise(chunk.table, system);
  const double* series = chunk.table.series.data();
  const std::size_t width = chunk.table.width;
  LaneValues* values = chunk.series;
  Spread<kStates> spreads[kTurns];
  for (std::size_t turn = 0; turn < kTurns; ++turn) spreads[turn] = kept[turn];
  for (std::size_t i = 0, count = chunk.count; i < count; ++i) {
    HWY_UNROLL(2)
    for (std::size_t turn = 0; turn < kTurns; ++turn) {
      const std::size_t lane = turn * kWidth;
      const Point point(chunk.order, chunk.begin + i, lane);
      spreads[turn].observe(stops[i], noise.variance(point, lane), lane);
      if constexpr (!Point::kShared) {
        point.read_series(series, width, [&](std::size_t a, Vector value) LENSLAG_INLINE_LAMBDA {
          store(value, values[a * kChunk + i], lane);
        });
      }
      if (i % ScaledProduct::kFactorsPerRescale == 0) spreads[turn].determinant.rescale();
    }
  }
  for (std::size_t turn = 0; turn < kTurns; ++turn) kept[turn] = spreads[turn];
}

// Filters kSeries series from `first` on. `means` holds kStates for each series.
template <std::size_t kStates, std::size_t kSeries, bool kShared>
void innovate(const Chunk& chunk, const Stop<kStates>* HWY_RESTRICT stops, std::size_t first,
              std::size_t lane, LaneValues* means) {
  const std::size_t width = chunk.table.width;
  const double* columns = chunk.table.series.data() + first;
  const std::uint32_t* rows = kShared ? &chunk.order.rows[chunk.begin] : nullptr;
  LaneValues* HWY_RESTRICT out = chunk.series + first * kChunk;
  means += first * kStates;
  Vector mean[kSeries][kStates];
  for (std::size_t a = 0; a < kSeries; ++a) {
    for (std::size_t k = 0; k < kStates; ++k) mean[a][k] = load(means[a * kStates + k], lane);
  }
  for (std::size_t i = 0, count = chunk.count; i < count; ++i) {
    // A copy, which the compiler can keep in registers across the stores below.
    const Motion<kStates> motion(stops[i], lane);
    const double* row = kShared ? columns + rows[i] * width : nullptr;
    for (std::size_t a = 0; a < kSeries; ++a) {
      if constexpr (!kLeadsOn<kStates>) motion.advance(mean[a], kStates);
      Vector innovation = kShared ? all(row[a]) : load(out[a * kChunk + i], lane);
      for (std::size_t k = 0; k < kStates; k += 2) innovation = innovation - mean[a][k];
      if constexpr (kLeadsOn<kStates>) motion.advance(mean[a], kStates);
      for (std::size_t k = 0; k < kStates; ++k) {
        mean[a][k] = hn::MulAdd(load(stops[i].gain[k], lane), innovation, mean[a][k]);
      }
      store(innovation, out[a * kChunk + i], lane);
    }
  }
  for (std::size_t a = 0; a < kSeries; ++a) {
    for (std::size_t k = 0; k < kStates; ++k) store(mean[a][k], means[a * kStates + k], lane);
  }
}

// Takes the series as many at a time as the registers hold.
template <std::size_t kStates, std::size_t kSeries = (kStates == 2 || kTurns > 1 ? 6 : 3)>
void innovate_all(const Chunk& chunk, const Stop<kStates>* stops, std::size_t first,
                  std::size_t lane, LaneValues* means) {
  const auto group =
      chunk.order.shared ? innovate<kStates, kSeries, true> : innovate<kStates, kSeries, false>;
  for (; first + kSeries <= chunk.table.width; first += kSeries) {
    group(chunk, stops, first, lane, means);
  }
  if constexpr (kSeries > 1) innovate_all<kStates, kSeries - 1>(chunk, stops, first, lane, means);
}

// Adds to kRows rows of the sums from `row` on, in kColumns columns from `column` on, but not above
// the diagonal if kTriangle.
template <std::size_t kRows, std::size_t kColumns, bool kTriangle>
HWY_NOINLINE void add_tile(const Chunk& chunk, const LaneValues* precision, std::size_t stride,
                           std::size_t row, std::size_t column, std::size_t lane,
                           LaneValues* gram) {
  const auto for_entries = [&](auto visit) LENSLAG_INLINE_LAMBDA {
    for (std::size_t a = 0; a < kRows; ++a) {
      for (std::size_t b = 0; b < (kTriangle ? a + 1 : kColumns); ++b) visit(a, b);
    }
  };
  Vector sum[kRows][kColumns];
  for_entries([&](std::size_t a, std::size_t b) LENSLAG_INLINE_LAMBDA {
    sum[a][b] = load(gram[packed(row + a, 0) + column + b], lane);
  });
  const LaneValues* left = chunk.series + row * kChunk;
  const LaneValues* right = chunk.series + column * kChunk;
  for (std::size_t i = 0; i < chunk.count; ++i) {
    for_entries([&](std::size_t a, std::size_t b) LENSLAG_INLINE_LAMBDA {
      sum[a][b] = hn::MulAdd(load(left[a * kChunk + i], lane) * load(precision[i * stride], lane),
                             load(right[b * kChunk + i], lane), sum[a][b]);
    });
  }
  for_entries([&](std::size_t a, std::size_t b) LENSLAG_INLINE_LAMBDA {
    store(sum[a][b], gram[packed(row + a, 0) + column + b], lane);
  });
}

template <std::size_t kRows = 3>
void add_sums(const Chunk& chunk, const LaneValues* precision, std::size_t stride, std::size_t row,
              std::size_t lane, LaneValues* gram) {
  // AVX-512 has registers enough for the first six rows at once.
  if (kWidth == kLanes && row == 0 && chunk.table.width >= 6) {
    add_tile<6, 6, true>(chunk, precision, stride, 0, 0, lane, gram);
    row = 6;
  }
  for (; row + kRows <= chunk.table.width; row += kRows) {
    for (std::size_t column = 0; column < row; column += 3) {
      add_tile<kRows, 3, false>(chunk, precision, stride, row, column, lane, gram);
    }
    add_tile<kRows, kRows, true>(chunk, precision, stride, row, row, lane, gram);
  }
  if constexpr (kRows > 1) add_sums<kRows - 1>(chunk, precision, stride, row, lane, gram);
}

template <std::size_t kStates>
void carma_pass(const PointTable& table, const MergedOrder& order, const StateSpace& system,
                std::span<const LaneBlock> blocks, FilterScratch& scratch, FilterSums& sums) {
  constexpr std::size_t kStride = sizeof(Stop<kStates>) / sizeof(LaneValues);
  // One array, so that a stride leads from a point's entry to the next one's.
  const std::size_t stops_at = table.width * (kStates + kChunk);
  scratch.state.resize(stops_at + kChunk * kStride);
  LaneValues* means = scratch.state.data();
  auto* stops = reinterpret_cast<Stop<kStates>*>(means + stops_at);
  std::fill_n(means, table.width * kStates, LaneValues{});
  sums.gram.assign(packed(table.width, 0), LaneValues{});

  Spread<kStates> spreads[kTurns];
  const std::span<const LaneValues> covariance = system.source->stationary_covariance();
  for (std::size_t turn = 0; turn < kTurns; ++turn) {
    for (std::size_t i = 0; i < kStates; ++i) {
      Vector cross = all(0);
      for (std::size_t k = 0; k < kStates; k += 2) {
        cross = cross + load(covariance[i * kStates + k], turn * kWidth);
      }
      spreads[turn].stationary_cross[i] = cross;
    }
  }
  const auto gains =
      order.shared ? find_gains<kStates, SharedPoint> : find_gains<kStates, LanePoint>;
  for (std::size_t begin = 0; begin < table.points; begin += kChunk) {
    const Chunk chunk{table, order, begin, std::min(kChunk, table.points - begin),
                      means + table.width * kStates};
    LaneValues spread_steps[kChunk];
    // If the last point leads nowhere, its transition is stale, and nothing reads what that gives.
    const std::size_t first_step = kLeadsOn<kStates> ? begin + 1 : begin;
    const std::size_t step_count = std::min(kChunk, table.points - first_step);
    const LaneValues* steps = order.shared ? spread_steps : order.lane_steps.data() + first_step;
    for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
      for (std::size_t i = 0; order.shared && i < step_count; ++i) {
        store(all(order.steps[first_step + i]), spread_steps[i], lane);
      }
      for (std::size_t k = 0; k < blocks.size(); ++k) {
        write_transitions(blocks[k], 2 * k + 1 == kStates, lane, {steps, step_count},
                          means + stops_at + 4 * k, 2, kStride);
      }
    }
    gains(chunk, system, stops, spreads);
    for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
      innovate_all<kStates>(chunk, stops, 0, lane, means);
      add_sums(chunk, means + stops_at + kStride - 1, kStride, 0, lane, sums.gram.data());
    }
  }
  for (std::size_t turn = 0; turn < kTurns; ++turn) {
    spreads[turn].determinant.store_log(sums.log_determinant, turn * kWidth);
  }
}

}  // namespace

bool filter_carma_lanes(const PointTable& table, const MergedOrder& order, const StateSpace& system,
                        std::span<const LaneBlock> blocks, FilterScratch& scratch,
                        FilterSums& sums) {
  constexpr std::array kPasses{carma_pass<2>, carma_pass<3>, carma_pass<4>, carma_pass<5>};
  const std::size_t states = system.dimension();
  if (states < 2 || states - 2 >= kPasses.size()) return false;
  kPasses[states - 2](table, order, system, blocks, scratch, sums);
  return true;
}

void block_transition_lanes(std::span<const LaneBlock> blocks, std::size_t size,
                            std::span<const LaneValues> steps, std::span<LaneValues> out) {
  std::fill_n(out.begin(), steps.size() * size * size, LaneValues{});
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
      write_transitions(blocks[k], 2 * k + 1 == size, lane, steps, out.data() + 2 * k * (size + 1),
                        size, size * size);
    }
  }
}

}  // namespace lenslag::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lenslag {

HWY_EXPORT(filter_carma_lanes);
HWY_EXPORT(block_transition_lanes);

bool filter_carma(const PointTable& table, const MergedOrder& order, const StateSpace& system,
                  FilterScratch& scratch, FilterSums& sums) {
  const auto* source = dynamic_cast<const CarmaSource*>(system.source);
  if (source == nullptr || !source->single_band() || system.dimension() != source->dimension() ||
      !HWY_DYNAMIC_DISPATCH(filter_carma_lanes)(table, order, system, source->blocks(), scratch,
                                                sums)) {
    return false;
  }
  FilterSums general;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (source->in_block_form(lane)) continue;
    if (general.gram.empty()) filter_states(table, order, system, scratch, general);
    sums.log_determinant[lane] = general.log_determinant[lane];
    for (std::size_t k = 0; k < sums.gram.size(); ++k) sums.gram[k][lane] = general.gram[k][lane];
  }
  return true;
}

void block_transitions(std::span<const LaneBlock> blocks, std::size_t size,
                       std::span<const LaneValues> steps, std::span<LaneValues> out) {
  HWY_DYNAMIC_DISPATCH(block_transition_lanes)(blocks, size, steps, out);
}

}  // namespace lenslag
#endif
