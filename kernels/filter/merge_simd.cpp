// Merges the curves for a different set of delays in each lane.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/filter/merge_simd.cpp"
#include <hwy/foreach_target.h>

#include "kernels/filter/lane_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE {
namespace {

using namespace lane_math;

template <std::size_t kImages>
void merge_turn(const PointTable& table, std::span<const LaneValues> delays, MergedOrder& order,
                std::size_t lane) {
  const std::size_t images = kImages > 0 ? kImages : table.image_rows.size();
  const IndexTag indices;
  IndexVector row[kMaxImages] = {};
  Vector shift[kMaxImages] = {};
  Vector head[kMaxImages] = {};
  Vector previous = all(INFINITY);
  for (std::size_t image = 0; image < images; ++image) {
    row[image] = hn::Set(indices, static_cast<std::int64_t>(table.image_rows[image]));
    shift[image] = image == 0 ? all(0) : load(delays[image - 1], lane);
    head[image] = all(table.time[table.image_rows[image]]) - shift[image];
    previous = hn::Min(previous, head[image]);
  }
  for (std::size_t i = 0; i < table.points; ++i) {
    Vector now = head[0];
    IndexVector taken = row[0];
    for (std::size_t image = 1; image < images; ++image) {
      taken = hn::IfThenElse(hn::RebindMask(indices, head[image] < now), row[image], taken);
      now = hn::Min(now, head[image]);
    }
    hn::Store(taken, indices, order.lane_rows[i].data() + lane);
    store(now - previous, order.lane_steps[i], lane);
    previous = now;
    const Vector next_time = hn::GatherIndex(Tag(), table.time.data() + 1, taken);
    for (std::size_t image = 0; image < images; ++image) {
      const auto advances = row[image] == taken;
      row[image] = row[image] - hn::VecFromMask(indices, advances);
      head[image] =
          hn::IfThenElse(hn::RebindMask(Tag(), advances), next_time - shift[image], head[image]);
    }
  }
}

}  // namespace

void merge_all_lanes(const PointTable& table, std::span<const LaneValues> delays,
                     MergedOrder& order) {
  const auto turn = delays.size() == 1 ? merge_turn<2> : merge_turn<0>;
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) turn(table, delays, order, lane);
}

}  // namespace lenslag::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lenslag {

HWY_EXPORT(merge_all_lanes);

void merge_lanes(const PointTable& table, std::span<const LaneValues> delays, MergedOrder& order) {
  order.shared = false;
  order.lane_rows.resize(table.points);
  order.lane_steps.resize(table.points);
  HWY_DYNAMIC_DISPATCH(merge_all_lanes)(table, delays, order);
}

}  // namespace lenslag
#endif
