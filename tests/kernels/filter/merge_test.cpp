// Every way to merge against a stable sort of the shifted times.
#include "kernels/filter/merge.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "tests/support/dense_gaussian.h"

namespace lenslag::testing {
namespace {

// For each point, its row and the step to it.
using Sequence = std::vector<std::pair<std::size_t, double>>;

PointTable table_of(const Lens& lens) {
  return make_point_table(lens, {}, std::vector<int>(lens.point_count()));
}

Sequence sorted_sequence(const PointTable& table, const std::vector<double>& delays) {
  Sequence points;
  for (std::size_t image = 0; image < table.image_rows.size(); ++image) {
    for (std::size_t row = table.image_rows[image]; std::isfinite(table.time[row]); ++row) {
      points.emplace_back(row, table.time[row] - (image == 0 ? 0 : delays[image - 1]));
    }
  }
  std::ranges::stable_sort(points, {}, &Sequence::value_type::second);
  double previous = points[0].second;
  for (auto& [row, time] : points) time -= std::exchange(previous, time);
  return points;
}

Sequence shared_sequence(const PointTable& table, const MergedOrder& order) {
  Sequence points;
  for (std::size_t i = 0; i < table.points; ++i) points.emplace_back(order.rows[i], order.steps[i]);
  return points;
}

// Whole days make ties, which then have to be undone in either direction.
double next_delay(double delay, RandomStream& random) {
  const double choice = random.uniform();
  if (choice < 0.1) return std::round(30 * random.normal());
  if (choice < 0.3) return std::round(delay);
  return delay + 0.05 * random.normal();
}

TEST(Merge, ASharedOrderDoesNotDependOnTheDelaysBefore) {
  on_every_simd_target([] {
    RandomStream random(1);
    int repairs = 0;
    for (int trial = 0; trial < 30; ++trial) {
      const int images = 2 + trial % 3;
      const PointTable table = table_of(awkward_lens(random, images, 1 + trial % 2, 3 + 2 * trial));
      std::vector<double> delays(images - 1);
      MergedOrder order;
      for (int move = 0; move < 30; ++move) {
        for (double& delay : delays) delay = next_delay(delay, random);
        merge_shared(table, delays, order);
        repairs += order.times.empty() ? 0 : 1;
        ASSERT_EQ(shared_sequence(table, order), sorted_sequence(table, delays))
            << "trial " << trial << ", move " << move;
      }
    }
    EXPECT_GT(repairs, 200);
  });
}

TEST(Merge, ASmallMoveThatSwapsEveryPairIsMergedAnew) {
  const PointTable table = [] {
    RandomStream random(2);
    Lens lens = awkward_lens(random, 2, 1, 40);
    lens.curves[1] = lens.curves[0];
    lens.curves[1].image = 1;
    return table_of(lens);
  }();
  MergedOrder order;
  for (const double delay : {-1e-6, 1e-6, 0.0}) {
    merge_shared(table, std::array{delay}, order);
    EXPECT_TRUE(order.times.empty());
    EXPECT_EQ(shared_sequence(table, order), sorted_sequence(table, {delay}));
  }
}

TEST(Merge, EachLaneFollowsItsOwnDelays) {
  on_every_simd_target([] {
    RandomStream random(3);
    for (int trial = 0; trial < 30; ++trial) {
      const int images = 2 + trial % 3;
      const PointTable table = table_of(awkward_lens(random, images, 1 + trial % 2, 3 + trial));
      std::vector<LaneValues> delays(images - 1);
      for (LaneValues& lanes : delays) {
        for (double& delay : lanes) delay = next_delay(100 * random.normal(), random);
      }
      MergedOrder order;
      merge_lanes(table, delays, order);
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        std::vector<double> own(delays.size());
        for (std::size_t k = 0; k < own.size(); ++k) own[k] = delays[k][lane];
        Sequence points;
        for (std::size_t i = 0; i < table.points; ++i) {
          points.emplace_back(order.lane_rows[i][lane], order.lane_steps[i][lane]);
        }
        ASSERT_EQ(points, sorted_sequence(table, own)) << "trial " << trial << ", lane " << lane;
      }
    }
  });
}

}  // namespace
}  // namespace lenslag::testing
