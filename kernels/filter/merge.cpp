#include "kernels/filter/merge.h"

#include <algorithm>

namespace lenslag {
namespace {

// Which curve comes next is a coin toss, so there is no branch to mispredict.
void merge_two(const PointTable& table, double delay, MergedOrder& order) {
  const double* time = table.time.data();
  std::uint32_t first = 0;
  auto second = static_cast<std::uint32_t>(table.image_rows[1]);
  double previous = std::min(time[first], time[second] - delay);
  for (std::size_t i = 0; i < table.points; ++i) {
    const double a = time[first];
    const double b = time[second] - delay;
    const std::uint32_t second_is_next = b < a;
    const double now = std::min(a, b);
    order.rows[i] = first + second_is_next * (second - first);
    order.steps[i] = now - previous;
    previous = now;
    first += 1 - second_is_next;
    second += second_is_next;
  }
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

}  // namespace

void merge_shared(const PointTable& table, std::span<const double> delays, MergedOrder& order) {
  order.shared = true;
  order.rows.resize(table.points);
  order.steps.resize(table.points);
  if (delays.size() == 1) {
    merge_two(table, delays[0], order);
  } else {
    merge_many(table, delays, order);
  }
}

}  // namespace lenslag
