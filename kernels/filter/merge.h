// Merges the images' time-shifted curves into the one sequence that a filter walks.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/filter/point_table.h"
#include "kernels/filter/source_process.h"

namespace lenslag {

inline constexpr std::size_t kMaxImages = 16;

struct alignas(64) LaneRows : std::array<std::int64_t, kLanes> {};

// For each point in merged order, its row in the table and the days since the point before.
struct MergedOrder {
  bool shared = true;  // all lanes have the same delays, and the first two arrays hold
  std::vector<std::uint32_t> rows;
  std::vector<double> steps;
  std::vector<LaneRows> lane_rows;
  std::vector<LaneValues> lane_steps;

  std::vector<double> delays;  // those of `rows`
  // What a repair needs of each point in `rows`. They are empty until the first one.
  std::vector<double> times;
  std::vector<double> images;
  std::vector<double> shifted_times;
};

// `delays` are finite, one for each image after the first. An order serves one table. Its result
// does not depend on what it held before, but comes faster if that was for nearly the same delays.
void merge_shared(const PointTable& table, std::span<const double> delays, MergedOrder& order);
void merge_lanes(const PointTable& table, std::span<const LaneValues> delays, MergedOrder& order);

// Re-sorts a shared order for its new `delays`. If too many points move, it gives up with false.
bool repair_merge(const PointTable& table, MergedOrder& order);

}  // namespace lenslag
