#include "kernels/lens/sampling.h"

#include <algorithm>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kSimultaneousDays = 1e-3;
constexpr double kVisitDays = 0.3;
constexpr double kShortestSeasonGapDays = 40;
constexpr double kSeasonGapCadences = 6;

bool has_epoch(std::span<const double> sorted_times, double time) {
  const auto next = std::ranges::lower_bound(sorted_times, time - kSimultaneousDays);
  return next != sorted_times.end() && *next <= time + kSimultaneousDays;
}

double total_days(const std::vector<Interval>& intervals) {
  double days = 0;
  for (const Interval& interval : intervals) days += interval.width();
  return days;
}

}  // namespace

std::vector<double> image_times(const Lens& lens, int image) {
  std::vector<double> times;
  for (const Curve& curve : lens.curves) {
    if (curve.image != image) continue;
    const auto added = times.insert(times.end(), curve.time.begin(), curve.time.end());
    std::inplace_merge(times.begin(), added, times.end());
  }
  return times;
}

Interval campaign(const Lens& lens) {
  Interval span{lens.curves.at(0).time.front(), lens.curves[0].time.back()};
  for (const Curve& curve : lens.curves) {
    span = {std::min(span.low, curve.time.front()), std::max(span.high, curve.time.back())};
  }
  return span;
}

double cadence(std::span<const double> sorted_times) {
  std::vector<double> steps;
  double visit = sorted_times.empty() ? 0 : sorted_times.front();
  for (const double time : sorted_times) {
    if (time - visit <= kVisitDays) continue;
    steps.push_back(time - visit);
    visit = time;
  }
  return steps.empty() ? 1.0 : median(steps);
}

std::vector<Interval> seasons(std::span<const double> sorted_times) {
  const double gap = std::max(kShortestSeasonGapDays, kSeasonGapCadences * cadence(sorted_times));
  std::vector<Interval> found;
  for (const double time : sorted_times) {
    if (found.empty() || time - found.back().high > gap) found.push_back({time, time});
    found.back().high = time;
  }
  return found;
}

Interval feasible_delays(const Lens& lens, ImagePair pair) {
  const std::vector<double> first = image_times(lens, pair.first);
  const std::vector<double> second = image_times(lens, pair.second);
  return {second.at(0) - first.at(first.size() - 1), second.back() - first.front()};
}

bool aligns_shared_epochs(const Lens& lens, ImagePair pair, double delay) {
  const std::vector<double> first = image_times(lens, pair.first);
  if (!(std::abs(delay) < cadence(first) / 2)) return false;
  const std::vector<double> second = image_times(lens, pair.second);
  const auto shared =
      std::ranges::count_if(second, [&](double time) { return has_epoch(first, time); });
  return 2 * static_cast<std::size_t>(shared) > std::min(first.size(), second.size());
}

Lens in_separate_frames(Lens pair) {
  std::vector<double> taken;
  for (Curve& curve : pair.curves) {
    std::vector<std::size_t> kept;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      if (curve.image == 0 ? i % 2 == 1 : i > 0 && has_epoch(taken, curve.time[i])) continue;
      kept.push_back(i);
    }
    curve = curve.select(kept);
    if (curve.image == 0) taken = image_times(pair, 0);
  }
  return pair;
}

Overlap::Overlap(const Lens& lens, ImagePair pair)
    : first_(seasons(image_times(lens, pair.first))),
      second_(seasons(image_times(lens, pair.second))),
      shorter_days_(std::min(total_days(first_), total_days(second_))) {}

double Overlap::days(double delay) const {
  double shared = 0;
  auto a = first_.begin();
  auto b = second_.begin();
  while (a != first_.end() && b != second_.end()) {
    shared += std::max(0.0, std::min(a->high, b->high - delay) - std::max(a->low, b->low - delay));
    a->high < b->high - delay ? ++a : ++b;
  }
  return shared;
}

double Overlap::fraction(double delay) const {
  return shorter_days_ > 0 ? std::min(1.0, days(delay) / shorter_days_) : 0.0;
}

}  // namespace lenslag
