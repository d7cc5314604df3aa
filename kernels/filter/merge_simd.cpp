// The merges that use vectors: one for each lane, and the repair of a shared one.
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/filter/merge_simd.cpp"
#include <hwy/foreach_target.h>

#include "kernels/filter/lane_points-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE {
namespace {

using namespace lane_math;

// Each image has a queue of its next kAhead times, so that a step need not wait for the last
// gather.
template <std::size_t kImages, std::size_t kAhead>
void merge_turn(const PointTable& table, std::span<const LaneValues> delays, MergedOrder& order,
                std::size_t lane) {
  constexpr std::size_t kMost = kImages > 0 ? kImages : kMaxImages;
  const std::size_t images = kImages > 0 ? kImages : table.image_rows.size();
  const IndexTag indices;
  const double* time = table.time.data();
  IndexVector row[kMost] = {};
  Vector shift[kMost] = {};
  Vector queue[kMost][kAhead] = {};
  Vector previous = all(INFINITY);
  for (std::size_t image = 0; image < images; ++image) {
    row[image] = hn::Set(indices, static_cast<std::int64_t>(table.image_rows[image]));
    shift[image] = image == 0 ? all(0) : load(delays[image - 1], lane);
    for (std::size_t k = 0; k < kAhead; ++k) {
      queue[image][k] = all(time[table.image_rows[image] + k]) - shift[image];
    }
    previous = hn::Min(previous, queue[image][0]);
  }
  LaneRows* rows = order.lane_rows.data();
  LaneValues* steps = order.lane_steps.data();
  for (std::size_t i = 0, points = table.points; i < points; ++i) {
    Vector now = queue[0][0];
    IndexVector taken = row[0];
    for (std::size_t image = 1; image < images; ++image) {
      taken = hn::IfThenElse(hn::RebindMask(indices, queue[image][0] < now), row[image], taken);
      now = hn::Min(now, queue[image][0]);
    }
    hn::Store(taken, indices, rows[i].data() + lane);
    store(now - previous, steps[i], lane);
    previous = now;
    const Vector later = gather(
        [&](std::size_t l) LENSLAG_INLINE_LAMBDA { return time + kAhead + rows[i][lane + l]; });
    for (std::size_t image = 0; image < images; ++image) {
      const auto advances = row[image] == taken;
      row[image] = hn::IfThenElse(advances, row[image] + hn::Set(indices, 1), row[image]);
      for (std::size_t k = 0; k < kAhead; ++k) {
        const Vector next = k + 1 < kAhead ? queue[image][k + 1] : later - shift[image];
        queue[image][k] = hn::IfThenElse(hn::RebindMask(Tag(), advances), next, queue[image][k]);
      }
    }
  }
}

// Beyond the points, the arrays of a repair have a vector's worth of times that never move.
void prepare_repair(const PointTable& table, MergedOrder& order) {
  order.times.assign(table.points + kLanes, INFINITY);
  order.images.assign(order.times.size(), 0);
  order.shifted_times.assign(order.times.size(), INFINITY);
  for (std::size_t i = 0; i < table.points; ++i) {
    const std::size_t row = order.rows[i];
    order.times[i] = table.time[row];
    std::size_t image = 0;
    for (std::size_t k = 1; k < table.image_rows.size(); ++k) image += row >= table.image_rows[k];
    order.images[i] = static_cast<double>(image);
  }
}

void shift_times(std::size_t points, MergedOrder& order) {
  const double* from = order.times.data();
  const double* images = order.images.data();
  double* to = order.shifted_times.data();
  for (std::size_t k = 0; k < order.delays.size(); ++k, from = to) {
    const Vector image = all(static_cast<double>(k + 1));
    const Vector delay = all(order.delays[k]);
    for (std::size_t i = 0; i < points; i += kWidth) {
      const Vector shift = hn::IfThenElseZero(hn::LoadU(Tag(), images + i) == image, delay);
      hn::StoreU(hn::LoadU(Tag(), from + i) - shift, Tag(), to + i);
    }
  }
}

// An insertion sort that skips whole vectors of points in order. A tie goes to the earlier image.
bool sort_shifted_times(std::size_t points, MergedOrder& order) {
  constexpr std::size_t kPointsPerSwap = 8;
  double* shifted = order.shifted_times.data();
  double* images = order.images.data();
  std::size_t swaps_left = points / kPointsPerSwap;
  for (std::size_t i = 1; i < points;) {
    const Vector now = hn::LoadU(Tag(), shifted + i);
    const Vector before = hn::LoadU(Tag(), shifted + i - 1);
    const auto lower_image = hn::LoadU(Tag(), images + i) < hn::LoadU(Tag(), images + i - 1);
    const auto early = hn::Or(now < before, hn::And(now == before, lower_image));
    if (hn::AllFalse(Tag(), early)) {
      i += kWidth;
      continue;
    }
    i += hn::FindFirstTrue(Tag(), early);
    for (std::size_t j = i++;
         j > 0 && std::pair(shifted[j], images[j]) < std::pair(shifted[j - 1], images[j - 1]);
         --j) {
      if (swaps_left-- == 0) return false;
      std::swap(shifted[j], shifted[j - 1]);
      std::swap(images[j], images[j - 1]);
      std::swap(order.times[j], order.times[j - 1]);
      std::swap(order.rows[j], order.rows[j - 1]);
    }
  }
  return true;
}

}  // namespace

void merge_all_lanes(const PointTable& table, std::span<const LaneValues> delays,
                     MergedOrder& order) {
  const auto turn = delays.size() == 1 ? merge_turn<2, PointTable::kLookAhead> : merge_turn<0, 1>;
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) turn(table, delays, order, lane);
}

bool repair_shared_order(const PointTable& table, MergedOrder& order) {
  if (order.times.empty()) prepare_repair(table, order);
  shift_times(table.points, order);
  if (!sort_shifted_times(table.points, order)) return false;
  const double* shifted = order.shifted_times.data();
  double* steps = order.steps.data();
  for (std::size_t i = 1, points = table.points; i < points; i += kWidth) {
    hn::StoreU(hn::LoadU(Tag(), shifted + i) - hn::LoadU(Tag(), shifted + i - 1), Tag(), steps + i);
  }
  return true;
}

}  // namespace lenslag::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lenslag {

HWY_EXPORT(merge_all_lanes);
HWY_EXPORT(repair_shared_order);

bool repair_merge(const PointTable& table, MergedOrder& order) {
  return HWY_DYNAMIC_DISPATCH(repair_shared_order)(table, order);
}

void merge_lanes(const PointTable& table, std::span<const LaneValues> delays, MergedOrder& order) {
  order.shared = false;
  order.lane_rows.resize(table.points);
  order.lane_steps.resize(table.points);
  HWY_DYNAMIC_DISPATCH(merge_all_lanes)(table, delays, order);
}

}  // namespace lenslag
#endif
