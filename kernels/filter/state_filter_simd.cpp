#include <algorithm>

#include "kernels/filter/drw_filter.h"
#include "kernels/filter/state_filter.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/filter/state_filter_simd.cpp"
#include <hwy/foreach_target.h>

#include "kernels/filter/lane_points-inl.h"
#include "kernels/filter/state_recursion-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE {
namespace {

using namespace lane_math;

// Transitions are worked out for this many points at a time, which stay in the first-level cache.
constexpr std::size_t kChunk = 32;

struct Pass {
  const PointTable& table;
  const MergedOrder& order;
  const StateSpace& system;
  FilterScratch& scratch;
  FilterSums& sums;
};

// What lasts from one point to the next, for one vector of lanes.
struct Memory {
  Vector* gram;
  Vector* means;        // by series, then state
  Vector* innovations;  // of the last point, by series
  Vector* departure;
  Vector* cross;
  Vector* gain;
  Vector* spare;

  static constexpr std::size_t spare_vectors(std::size_t dense, std::size_t size) {
    return 2 * dense * (dense + 1) + 3 * size;
  }
  static std::size_t vectors(std::size_t width, std::size_t dense, std::size_t size) {
    return packed(width, 0) + width * (size + 1) + packed(size, 0) + 2 * size +
           spare_vectors(dense, size);
  }
  Memory(Vector* start, std::size_t width, std::size_t size)
      : gram(start),
        means(gram + packed(width, 0)),
        innovations(means + width * size),
        departure(innovations + width),
        cross(departure + packed(size, 0)),
        gain(cross + size),
        spare(gain + size) {}
};

// The i-th point when all lanes are at the same row. Most of the state is other curves' business,
// so only the states that this curve shows are visited.
class SharedObservation {
 public:
  HWY_INLINE SharedObservation(const Pass& pass, std::size_t i, std::size_t lane, std::size_t size,
                               Vector* /*spare*/)
      : point(pass.order, i, lane),
        pass_(pass),
        lane_(lane),
        first_(static_cast<int>(pass.table.curve[point.row()]) * size),
        loadings_(&pass.system.loadings[first_]),
        states_(pass.scratch.loaded_states[static_cast<int>(pass.table.curve[point.row()])]) {}

  HWY_INLINE Vector stationary_cross(std::size_t k) const {
    return load(pass_.scratch.stationary_loadings[first_ + k], lane_);
  }
  HWY_INLINE Vector loading(std::size_t k) const { return load(loadings_[k], lane_); }
  template <class Visit>
  HWY_INLINE void for_loadings(Visit visit) const {
    for (const std::size_t k : states_) visit(k, loading(k));
  }

  SharedPoint point;

 private:
  const Pass& pass_;
  std::size_t lane_;
  std::size_t first_;
  const LaneValues* loadings_;
  std::span<const std::uint32_t> states_;
};

// The same when each lane has its own delays, and so its own curve.
class LaneObservation {
 public:
  HWY_INLINE LaneObservation(const Pass& pass, std::size_t i, std::size_t lane, std::size_t size,
                             Vector* spare)
      : point(pass.order, i, lane), pass_(pass), lane_(lane), loadings_(spare) {
    // Each lane takes one of a few candidates: all curves, or else the curves of the lanes.
    const std::size_t curves =
        pass.scratch.curves_load_alike ? 1 : pass.scratch.loaded_states.size();
    const double* curve_of = pass.table.curve.data();
    const Vector lane_curves = curves > 1 ? point.field(curve_of) : all(0);
    candidates_ = std::min(curves, kWidth);
    for (std::size_t c = 0; c < candidates_; ++c) {
      const int curve = static_cast<int>(curves > kWidth ? curve_of[point.row(c)] : c);
      firsts_[c] = curve * size;
      takers_[c] = lane_curves == all(curve);
    }
    for (std::size_t k = 0; k < size; ++k) loadings_[k] = of_curve(pass.system.loadings, k);
  }

  HWY_INLINE Vector stationary_cross(std::size_t k) const {
    return of_curve(pass_.scratch.stationary_loadings, k);
  }
  HWY_INLINE Vector loading(std::size_t k) const { return loadings_[k]; }
  template <class Visit>
  HWY_INLINE void for_loadings(Visit visit) const {
    for (const std::size_t k : pass_.scratch.ever_loaded_states) visit(k, loadings_[k]);
  }

  LanePoint point;

 private:
  HWY_INLINE Vector of_curve(const std::vector<LaneValues>& by_curve, std::size_t k) const {
    Vector chosen = load(by_curve[firsts_[0] + k], lane_);
    for (std::size_t c = 1; c < candidates_; ++c) {
      chosen = hn::IfThenElse(takers_[c], load(by_curve[firsts_[c] + k], lane_), chosen);
    }
    return chosen;
  }

  const Pass& pass_;
  std::size_t lane_;
  std::size_t candidates_;
  std::size_t firsts_[kWidth] = {};
  hn::Mask<Tag> takers_[kWidth] = {};
  Vector* loadings_;
};

// Filters the points from `begin` to `end` in one vector of lanes.
template <class Observation, class Shape>
HWY_NOINLINE void filter_chunk(const Pass& pass, Shape shape, std::size_t begin, std::size_t end,
                               std::size_t lane, Memory memory, ScaledProduct& determinant) {
  const std::size_t size = shape.size;
  const std::size_t width = pass.table.width;
  // In a local array the compiler knows that no store to the sums can change these.
  constexpr std::size_t kLocalVectors = [] {
    if constexpr (Shape::kFixed)
      return 2 * Shape::size + Memory::spare_vectors(Shape::dense, Shape::size);
    return std::size_t{1};
  }();
  constexpr bool kVisitsAll = [] {
    if constexpr (Shape::kFixed) return Shape::dense == 0 && Shape::walks > 0 && Shape::size <= 8;
    return false;
  }();
  Vector local[kLocalVectors];
  Vector* cross = Shape::kFixed ? local : memory.cross;
  Vector* gain = cross + size;
  Vector* transition = gain + size;
  Vector* work = transition + shape.dense * shape.dense;
  Vector* decay = work + shape.dense * (shape.dense + 1);
  Vector* diffusion = decay + size;
  for (std::size_t k = 0; Shape::kFixed && k < 2 * size; ++k) cross[k] = memory.cross[k];
  const Recursion<Shape> recursion{shape, memory.departure, transition, decay, work, cross, gain};
  for (std::size_t w = 0; w < shape.walks; ++w) {
    diffusion[w] = load(pass.system.walk_diffusions[w], lane);
  }

  const std::size_t source_decays = shape.diagonal - pass.system.decay_rates.size();
  const LaneValues* source_factor = pass.scratch.transitions.data();
  const LaneValues* own_factor = pass.scratch.decays.data();
  const LaneValues* steps = pass.scratch.steps.data();
  const double* series = pass.table.series.data();
  const NoiseModel noise(pass.table, pass.system);
  const std::uint32_t* entries = pass.scratch.packed_entries.data();
  for (std::size_t i = begin; i < end; ++i) {
    for (std::size_t k = 0; k < shape.dense * shape.dense; ++k) {
      transition[k] = load(*source_factor++, lane);
    }
    for (std::size_t k = 0; k < shape.diagonal; ++k) {
      decay[k] = load(k < source_decays ? *source_factor++ : *own_factor++, lane);
    }
    const Vector step = load(*steps++, lane);
    recursion.propagate(step, diffusion);

    const Observation observation(pass, i, lane, size,
                                  memory.spare + Memory::spare_vectors(shape.dense, size) - size);
    // In a small model a few products with zero cost less than looking up which states a curve
    // shows.
    const auto for_loadings = [&](auto visit) LENSLAG_INLINE_LAMBDA {
      if constexpr (kVisitsAll) {
        HWY_UNROLL(8)
        for (std::size_t n = 0; n < Shape::diagonal + Shape::walks; ++n) {
          const std::size_t k = n < Shape::diagonal ? n : 2 * n - Shape::diagonal;
          visit(k, observation.loading(k));
        }
      } else {
        observation.for_loadings(visit);
      }
    };
    const auto innovate = [&](std::size_t a, Vector innovation) LENSLAG_INLINE_LAMBDA {
      Vector* mean = memory.means + a * size;
      const Vector last = memory.innovations[a];
      recursion.advance(mean, size, step, [&](std::size_t k) LENSLAG_INLINE_LAMBDA {
        return hn::MulAdd(gain[k], last, mean[k]);
      });
      for_loadings([&](std::size_t k, Vector loading) LENSLAG_INLINE_LAMBDA {
        innovation = hn::NegMulAdd(loading, mean[k], innovation);
      });
      memory.innovations[a] = innovation;
    };
    observation.point.read_series(series, width, innovate);

    for (std::size_t k = 0; k < size; ++k) cross[k] = observation.stationary_cross(k);
    for_loadings([&](std::size_t k, Vector loading) LENSLAG_INLINE_LAMBDA {
      for (std::size_t j = 0; j < size; ++j) {
        const std::size_t entry = kVisitsAll ? packed(k, j) : entries[k * size + j];
        cross[j] = hn::MulAdd(memory.departure[entry], loading, cross[j]);
      }
    });
    for (std::size_t k = 0; Shape::kFixed && k < size; ++k) memory.cross[k] = cross[k];
    Vector variance = noise.variance(observation.point, lane);
    for_loadings([&](std::size_t k, Vector loading) LENSLAG_INLINE_LAMBDA {
      variance = hn::MulAdd(kVisitsAll ? cross[k] : memory.cross[k], loading, variance);
    });
    // A variance that rounding has made negative must spoil the likelihood, not cancel another.
    determinant.mantissa = determinant.mantissa * hn::Max(variance, all(0));
    if (i % ScaledProduct::kFactorsPerRescale == 0) determinant.rescale();
    const Vector precision = all(1) / variance;
    for (std::size_t k = 0; k < size; ++k) gain[k] = cross[k] * precision;

    Vector* sum = memory.gram;
    for (std::size_t a = 0; a < width; ++a) {
      const Vector weighted = memory.innovations[a] * precision;
      for (std::size_t b = 0; b <= a; ++b, ++sum) {
        *sum = hn::MulAdd(weighted, memory.innovations[b], *sum);
      }
    }
  }
  for (std::size_t k = 0; Shape::kFixed && k < size; ++k) memory.gain[k] = gain[k];
}

void prepare_chunk(const Pass& pass, std::size_t begin, std::size_t end) {
  FilterScratch& scratch = pass.scratch;
  const SourceProcess& source = *pass.system.source;
  for (std::size_t i = begin; i < end; ++i) {
    for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
      store(pass.order.shared ? all(pass.order.steps[i]) : load(pass.order.lane_steps[i], lane),
            scratch.steps[i - begin], lane);
    }
  }
  const auto steps = std::span(scratch.steps).first(end - begin);
  const std::size_t entries = source.dimension() * (source.diagonal() ? 1 : source.dimension());
  source.transitions(steps, std::span(scratch.transitions).first(steps.size() * entries));
  decay_factors(steps, pass.system.decay_rates, scratch.decays);
}

template <class Shape>
void filter_pass(const Pass& pass, Shape shape) {
  constexpr std::size_t kTurns = kLanes / kWidth;
  const std::size_t width = pass.table.width;
  const std::size_t vectors = Memory::vectors(width, shape.dense, shape.size);
  pass.scratch.state.assign(vectors, LaneValues{});
  const auto memory = [&](std::size_t turn) LENSLAG_INLINE_LAMBDA {
    return Memory(reinterpret_cast<Vector*>(pass.scratch.state.data()) + turn * vectors, width,
                  shape.size);
  };
  for (std::size_t turn = 0; turn < kTurns; ++turn) {
    for (std::size_t w = 0; w < shape.walks; ++w) {
      const std::size_t slope = shape.dense + shape.diagonal + 2 * w + 1;
      memory(turn).departure[packed(slope, slope)] =
          load(pass.system.walk_diffusions[w], turn * kWidth) * all(pass.system.walk_lead_days);
    }
  }
  const auto chunk = pass.order.shared ? filter_chunk<SharedObservation, Shape>
                                       : filter_chunk<LaneObservation, Shape>;
  ScaledProduct determinants[kTurns];
  for (std::size_t begin = 0; begin < pass.table.points; begin += kChunk) {
    const std::size_t end = std::min(begin + kChunk, pass.table.points);
    prepare_chunk(pass, begin, end);
    for (std::size_t turn = 0; turn < kTurns; ++turn) {
      chunk(pass, shape, begin, end, turn * kWidth, memory(turn), determinants[turn]);
    }
  }
  for (std::size_t turn = 0; turn < kTurns; ++turn) {
    determinants[turn].store_log(pass.sums.log_determinant, turn * kWidth);
    for (std::size_t k = 0; k < packed(width, 0); ++k) {
      store(memory(turn).gram[k], pass.sums.gram[k], turn * kWidth);
    }
  }
}

template <class Fixed, class... Others>
void filter_with_first_fit(const Pass& pass, AnyShape shape) {
  if (shape.dense == Fixed::dense && shape.diagonal == Fixed::diagonal &&
      shape.walks == Fixed::walks) {
    filter_pass(pass, Fixed());
  } else if constexpr (sizeof...(Others) > 0) {
    filter_with_first_fit<Others...>(pass, shape);
  } else {
    filter_pass(pass, shape);
  }
}

}  // namespace

void filter_state_lanes(const PointTable& table, const MergedOrder& order, const StateSpace& system,
                        FilterScratch& scratch, FilterSums& sums) {
  const std::size_t source = system.source->dimension();
  const std::size_t dense = system.source->diagonal() ? 0 : source;
  scratch.steps.resize(kChunk);
  scratch.transitions.resize(kChunk * source * std::max<std::size_t>(dense, 1));
  scratch.decays.resize(kChunk * system.decay_rates.size());
  const Pass pass{table, order, system, scratch, sums};
  const AnyShape shape{dense, system.stationary_dimension() - dense, system.walk_diffusions.size(),
                       system.dimension()};
  if constexpr (kWidth == 1) {
    filter_pass(pass, shape);
  } else {
    // A DRW with free noise, and in five bands; auto's model of one, two and four images, and
    // of two in six bands.
    filter_with_first_fit<FixedShape<0, 1, 0>, FixedShape<0, 5, 0>, FixedShape<0, 2, 1>,
                          FixedShape<0, 4, 2>, FixedShape<0, 6, 4>, FixedShape<0, 13, 2>>(pass,
                                                                                          shape);
  }
}

}  // namespace lenslag::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lenslag {
namespace {

void prepare_loadings(const StateSpace& system, FilterScratch& scratch) {
  const std::size_t size = system.dimension();
  const std::size_t source = system.source->dimension();
  const std::size_t curves = system.loadings.size() / size;
  const std::span<const LaneValues> covariance = system.source->stationary_covariance();
  scratch.stationary_loadings.assign(system.loadings.size(), LaneValues{});
  scratch.loaded_states.resize(curves);
  scratch.curves_load_alike =
      std::equal(system.loadings.begin() + size, system.loadings.end(), system.loadings.begin());
  scratch.packed_entries.resize(size * size);
  for (std::size_t k = 0; k < size * size; ++k) {
    scratch.packed_entries[k] = static_cast<std::uint32_t>(packed(k / size, k % size));
  }
  // Nothing shows a walk's slope.
  scratch.ever_loaded_states.clear();
  for (std::uint32_t k = 0; k < size; k += k < system.stationary_dimension() ? 1 : 2) {
    scratch.ever_loaded_states.push_back(k);
  }
  for (std::size_t curve = 0; curve < curves; ++curve) {
    LaneValues* product = &scratch.stationary_loadings[curve * size];
    scratch.loaded_states[curve].clear();
    for (std::size_t k = 0; k < size; ++k) {
      const LaneValues loading = system.loadings[curve * size + k];
      if (loading == LaneValues{}) continue;
      scratch.loaded_states[curve].push_back(static_cast<std::uint32_t>(k));
      const auto add = [&](std::size_t j, const LaneValues& entry) {
        for (std::size_t l = 0; l < kLanes; ++l) product[j][l] += entry[l] * loading[l];
      };
      if (k < source) {
        for (std::size_t j = 0; j < source; ++j) add(j, covariance[j * source + k]);
      } else if (k < system.stationary_dimension()) {
        add(k, system.decay_variances[k - source]);
      }
    }
  }
}

}  // namespace

HWY_EXPORT(filter_state_lanes);

void filter_states(const PointTable& table, const MergedOrder& order, const StateSpace& system,
                   FilterScratch& scratch, FilterSums& sums) {
  prepare_loadings(system, scratch);
  sums.gram.resize(packed(table.width, 0));
  HWY_DYNAMIC_DISPATCH(filter_state_lanes)(table, order, system, scratch, sums);
}

}  // namespace lenslag
#endif
