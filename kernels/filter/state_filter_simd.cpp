#include <algorithm>

#include "kernels/filter/drw_filter.h"
#include "kernels/filter/state_filter.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/filter/state_filter_simd.cpp"
#include <hwy/foreach_target.h>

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

constexpr std::size_t recursion_vectors(std::size_t dense, std::size_t size) {
  return packed(size, 0) + 2 * dense * (dense + 1) + 5 * size;
}

// Each lane's entry of an array of LaneValues, `stride` of them an index.
HWY_INLINE IndexVector lane_offsets(Vector index, std::size_t stride, std::size_t lane) {
  const Vector offset = hn::MulAdd(index, all(static_cast<double>(stride * kLanes)),
                                   hn::Iota(Tag(), static_cast<double>(lane)));
  return hn::ConvertTo(IndexTag(), offset);
}

// Reads the i-th point's series and its curve's loading; returns its noise variance.
HWY_INLINE Vector read_point(const Pass& pass, std::size_t i, std::size_t lane, std::size_t size,
                             Vector* HWY_RESTRICT values, Vector* HWY_RESTRICT loading,
                             Vector* HWY_RESTRICT cross) {
  const PointTable& table = pass.table;
  const StateSpace& system = pass.system;
  const auto read_loading = [&](std::size_t curve) HWY_ATTR {
    for (std::size_t k = 0; k < size; ++k) {
      loading[k] = load(system.loadings[curve * size + k], lane);
      cross[k] = load(pass.scratch.stationary_loadings[curve * size + k], lane);
    }
  };
  const Vector scale = load(system.variance_scale, lane);
  if (pass.order.shared) {
    const std::size_t row = pass.order.rows[i];
    for (std::size_t a = 0; a < table.width; ++a) {
      values[a] = all(table.series[row * table.width + a]);
    }
    read_loading(static_cast<int>(table.curve[row]));
    return hn::MulAdd(
        scale, all(table.variance[row]),
        load(system.excess_variances[static_cast<int>(table.noise_group[row])], lane));
  }
  const LanePoint point(pass.order, i, lane);
  for (std::size_t a = 0; a < table.width; ++a) {
    values[a] = point.field(table.series.data() + a, table.width);
  }
  if (pass.scratch.curves_load_alike) {
    read_loading(0);
  } else {
    const IndexVector offsets = lane_offsets(point.field(table.curve.data()), size, lane);
    for (std::size_t k = 0; k < size; ++k) {
      loading[k] = hn::GatherIndex(Tag(), system.loadings[k].data(), offsets);
      cross[k] = hn::GatherIndex(Tag(), pass.scratch.stationary_loadings[k].data(), offsets);
    }
  }
  Vector excess = load(system.excess_variances[0], lane);
  if (system.excess_variances.size() > 1) {
    excess = hn::GatherIndex(Tag(), system.excess_variances[0].data(),
                             lane_offsets(point.field(table.noise_group.data()), 1, lane));
  }
  return hn::MulAdd(scale, point.field(table.variance.data()), excess);
}

// Filters the points from `begin` to `end` in one vector of lanes. `memory` holds what lasts from
// one chunk to the next: the sums, the means of the series, and the covariance.
template <class Shape>
void filter_chunk(const Pass& pass, Shape shape, std::size_t begin, std::size_t end,
                  std::size_t lane, Vector* memory, ScaledProduct& determinant) {
  const std::size_t size = shape.size;
  const std::size_t width = pass.table.width;
  Vector* HWY_RESTRICT gram = memory;
  Vector* HWY_RESTRICT means = gram + packed(width, 0);
  Vector* HWY_RESTRICT innovations = means + width * size;
  Vector* kept = innovations + width;

  constexpr std::size_t kLocalVectors = [] {
    if constexpr (Shape::kFixed) return recursion_vectors(Shape::dense, Shape::size);
    return std::size_t{1};
  }();
  Vector local[kLocalVectors];
  Vector* departure = Shape::kFixed ? local : kept;
  if constexpr (Shape::kFixed) {
    for (std::size_t k = 0; k < packed(size, 0); ++k) local[k] = kept[k];
  }
  Vector* transition = departure + packed(size, 0);
  Vector* work = transition + shape.dense * shape.dense;
  Vector* decay = work + shape.dense * (shape.dense + 1);
  Vector* diffusion = decay + size;
  Vector* loading = diffusion + size;
  Vector* cross = loading + size;
  Vector* gain = cross + size;
  const Recursion<Shape> recursion{shape, departure, transition, decay, work};
  for (std::size_t w = 0; w < shape.walks; ++w) {
    diffusion[w] = load(pass.system.walk_diffusions[w], lane);
  }

  const std::size_t own_decays = pass.system.decay_rates.size();
  const std::size_t source_decays = shape.diagonal - own_decays;
  const LaneValues* source_factor = pass.scratch.transitions.data();
  const LaneValues* own_factor = pass.scratch.decays.data();
  for (std::size_t i = begin; i < end; ++i) {
    for (std::size_t k = 0; k < shape.dense * shape.dense; ++k) {
      transition[k] = load(*source_factor++, lane);
    }
    for (std::size_t k = 0; k < shape.diagonal; ++k) {
      decay[k] = load(k < source_decays ? *source_factor++ : *own_factor++, lane);
    }
    const Vector step = load(pass.scratch.steps[i - begin], lane);
    recursion.predict(step, diffusion);

    Vector variance = read_point(pass, i, lane, size, innovations, loading, cross);
    // A large state is mostly other curves' business.
    const auto for_loaded = [&](auto visit) HWY_ATTR {
      if (Shape::kFixed || !pass.order.shared) {
        for (std::size_t k = 0; k < size; ++k) visit(k);
      } else {
        const int curve = static_cast<int>(pass.table.curve[pass.order.rows[i]]);
        for (const std::size_t k : pass.scratch.loaded_states[curve]) visit(k);
      }
    };
    for_loaded([&](std::size_t k) HWY_ATTR {
      for (std::size_t j = 0; j < size; ++j) {
        cross[j] = hn::MulAdd(recursion.at(k, j), loading[k], cross[j]);
      }
    });
    for_loaded([&](std::size_t k)
                   HWY_ATTR { variance = hn::MulAdd(cross[k], loading[k], variance); });
    // A variance that rounding has made negative must spoil the likelihood, not cancel another.
    determinant.mantissa = determinant.mantissa * hn::Max(variance, all(0));
    if (i % ScaledProduct::kFactorsPerRescale == 0) determinant.rescale();
    const Vector precision = all(1) / variance;
    for (std::size_t k = 0; k < size; ++k) gain[k] = cross[k] * precision;
    recursion.update(cross, gain);

    Vector* sum = gram;
    for (std::size_t a = 0; a < width; ++a) {
      Vector* mean = means + a * size;
      recursion.advance(mean, size, step);
      Vector innovation = innovations[a];
      for_loaded([&](std::size_t k)
                     HWY_ATTR { innovation = hn::NegMulAdd(loading[k], mean[k], innovation); });
      for (std::size_t k = 0; k < size; ++k) mean[k] = hn::MulAdd(gain[k], innovation, mean[k]);
      innovations[a] = innovation;
      const Vector weighted = innovation * precision;
      for (std::size_t b = 0; b <= a; ++b, ++sum) *sum = hn::MulAdd(weighted, innovations[b], *sum);
    }
  }
  if constexpr (Shape::kFixed) {
    for (std::size_t k = 0; k < packed(size, 0); ++k) kept[k] = local[k];
  }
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
  const std::size_t covariance_at = packed(width, 0) + width * (shape.size + 1);
  const std::size_t vectors = covariance_at + recursion_vectors(shape.dense, shape.size);
  pass.scratch.state.assign(vectors, LaneValues{});
  auto* memory = reinterpret_cast<Vector*>(pass.scratch.state.data());
  for (std::size_t turn = 0; turn < kTurns; ++turn) {
    for (std::size_t w = 0; w < shape.walks; ++w) {
      const std::size_t slope = shape.dense + shape.diagonal + 2 * w + 1;
      memory[turn * vectors + covariance_at + packed(slope, slope)] =
          load(pass.system.walk_diffusions[w], turn * kWidth) * all(pass.system.walk_lead_days);
    }
  }
  ScaledProduct determinants[kTurns];
  for (std::size_t begin = 0; begin < pass.table.points; begin += kChunk) {
    const std::size_t end = std::min(begin + kChunk, pass.table.points);
    prepare_chunk(pass, begin, end);
    for (std::size_t turn = 0; turn < kTurns; ++turn) {
      filter_chunk(pass, shape, begin, end, turn * kWidth, memory + turn * vectors,
                   determinants[turn]);
    }
  }
  for (std::size_t turn = 0; turn < kTurns; ++turn) {
    determinants[turn].store_log(pass.sums.log_determinant, turn * kWidth);
    for (std::size_t k = 0; k < packed(width, 0); ++k) {
      store(memory[turn * vectors + k], pass.sums.gram[k], turn * kWidth);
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
    // A DRW with free noise; a double with stochastic microlensing; CARMA sources.
    filter_with_first_fit<FixedShape<0, 1, 0>, FixedShape<0, 2, 1>, FixedShape<0, 3, 1>,
                          FixedShape<2, 0, 0>, FixedShape<3, 0, 0>, FixedShape<4, 0, 0>>(pass,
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
