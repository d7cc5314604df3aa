#include "kernels/filter/merge.h"

#include <algorithm>
#include <cmath>

namespace lenslag {
namespace {

// The merge of two curves from some place in the merged order onward.
class MergeCursor {
 public:
  MergeCursor(const PointTable& table, double delay, std::size_t place)
      : first_(points_of_first(table, delay, place)),
        second_(table.image_rows[1] + place - first_) {}

  // Which curve comes next is a coin toss, so there is no branch to mispredict.
  void take(const double* time, double delay, std::uint32_t& row, double& step) {
    const double a = time[first_];
    const double b = time[second_] - delay;
    const std::size_t second_is_next = b < a;
    const double now = std::min(a, b);
    step = now - last_time;
    last_time = now;
    row = static_cast<std::uint32_t>(first_ + (-second_is_next & (second_ - first_)));
    first_ += 1 - second_is_next;
    second_ += second_is_next;
  }

  double last_time = 0;

 private:
  static std::size_t points_of_first(const PointTable& table, double delay, std::size_t place) {
    const std::size_t first_count = table.image_rows[1] - 1;
    const double* second = &table.time[table.image_rows[1]];
    std::size_t low = place - std::min(place, table.points - first_count);
    std::size_t high = std::min(place, first_count);
    while (low < high) {
      const std::size_t middle = (low + high) / 2;
      second[place - middle - 1] - delay < table.time[middle] ? high = middle : low = middle + 1;
    }
    return low;
  }

  std::size_t first_;
  std::size_t second_;
};

// Each step waits for the one before, so three stretches are merged side by side.
void merge_two(const PointTable& table, double delay, MergedOrder& order) {
  const double* time = table.time.data();
  std::uint32_t* rows = order.rows.data();
  double* steps = order.steps.data();
  const std::size_t third = table.points / 3;
  MergeCursor early(table, delay, 0);
  MergeCursor middle(table, delay, third);
  MergeCursor late(table, delay, 2 * third);
  for (std::size_t i = 0; i < third; ++i) {
    early.take(time, delay, rows[i], steps[i]);
    middle.take(time, delay, rows[i + third], steps[i + third]);
    late.take(time, delay, rows[i + 2 * third], steps[i + 2 * third]);
  }
  for (std::size_t i = 3 * third; i < table.points; ++i) late.take(time, delay, rows[i], steps[i]);
  steps[third] -= early.last_time;
  steps[2 * third] -= middle.last_time;
  steps[0] = 0;
}

void merge_many(const PointTable& table, std::span<const double> delays, MergedOrder& order) {
  const std::size_t images = table.image_rows.size();
  std::array<std::size_t, kMaxImages> row{};
  std::array<double, kMaxImages> shift{};
  std::array<double, kMaxImages> head{};
  std::ranges::copy(delays, shift.begin() + 1);
  for (std::size_t image = 0; image < images; ++image) {
    row[image] = table.image_rows[image];
    head[image] = table.time[row[image]] - shift[image];
  }
  double previous = *std::min_element(head.begin(), head.begin() + images);
  for (std::size_t i = 0; i < table.points; ++i) {
    std::size_t next = 0;
    double now = head[0];
    for (std::size_t image = 1; image < images; ++image) {
      next += (head[image] < now) * (image - next);
      now = std::min(now, head[image]);
    }
    order.rows[i] = static_cast<std::uint32_t>(row[next]);
    order.steps[i] = now - previous;
    previous = now;
    head[next] = table.time[++row[next]] - shift[next];
  }
}

// Whether so few points will change places that a repair beats a new merge.
bool is_small_move(const PointTable& table, std::span<const double> from,
                   std::span<const double> to) {
  constexpr double kShareOfSpacing = 0.05;
  const std::size_t count = table.image_rows[1] - 1;
  const double spacing = (table.time[count - 1] - table.time[0]) / static_cast<double>(count);
  return std::ranges::equal(
      from, to, [&](double a, double b) { return std::abs(a - b) < kShareOfSpacing * spacing; });
}

}  // namespace

void merge_shared(const PointTable& table, std::span<const double> delays, MergedOrder& order) {
  order.shared = true;
  const bool merged_before = !order.rows.empty();
  if (merged_before && std::ranges::equal(delays, order.delays)) return;
  const bool repairable = merged_before && is_small_move(table, order.delays, delays);
  order.delays.assign(delays.begin(), delays.end());
  if (repairable && repair_merge(table, order)) return;
  order.times.clear();
  order.rows.resize(table.points);
  order.steps.resize(table.points + kLanes);  // a repair writes whole vectors
  if (delays.size() == 1) {
    merge_two(table, delays[0], order);
  } else {
    merge_many(table, delays, order);
  }
}

}  // namespace lenslag
