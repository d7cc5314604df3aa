#include "io/read/points/jumps.h"

#include <array>

#include "kernels/support/statistics.h"

namespace lenslag::reading {
namespace {

constexpr double kMedianOfNormal = 0.6745;  // of its size
constexpr std::size_t kReachInSteps = 3;

// A point against the line between two others.
struct Chord {
  const Point& before;
  const Point& point;
  const Point& after;
  double weight = after.time > before.time ? (point.time - before.time) / (after.time - before.time)
                                           : 0.5;

  template <class Get>
  double residual(Get get) const {
    return get(point) - (1 - weight) * get(before) - weight * get(after);
  }
  double sd() const {
    return std::hypot(point.error, (1 - weight) * before.error, weight * after.error);
  }
  double pull() const { return residual(std::mem_fn(&Point::value)) / sd(); }
};

double step_pull(const Point& a, const Point& b) {
  return std::abs(a.value - b.value) / std::hypot(a.error, b.error);
}

double scale_of(const std::vector<double>& pulls) {
  return std::max(1.0, median(pulls) / kMedianOfNormal);
}

// The sizes of the pulls, over that which the unmarked points have among themselves.
struct Pulls {
  std::vector<double> marked;
  std::vector<double> unmarked;

  void add(std::span<const Point> series, const std::function<bool(const Point&)>& is_marked) {
    constexpr std::size_t kFewest = 8;
    std::vector<const Point*> base;
    std::vector<std::pair<const Point*, std::size_t>> tested;  // with the count of `base` before it
    for (const Point& point : series) {
      if (is_marked(point)) {
        tested.emplace_back(&point, base.size());
      } else {
        base.push_back(&point);
      }
    }
    if (base.size() < kFewest || tested.empty()) return;
    std::vector<double> steps;
    std::vector<double> between;
    std::vector<double> beside;
    for (std::size_t i = 1; i + 1 < base.size(); ++i) {
      if (base[i]->time > base[i - 1]->time) steps.push_back(base[i]->time - base[i - 1]->time);
      between.push_back(std::abs(Chord{*base[i - 1], *base[i], *base[i + 1]}.pull()));
      if (i >= kReachInSteps) beside.push_back(step_pull(*base[i], *base[i - kReachInSteps]));
    }
    const double reach = kReachInSteps * median(steps);
    const double between_scale = scale_of(between);
    const double beside_scale = scale_of(beside);
    for (const double pull : between) unmarked.push_back(pull / between_scale);
    for (const auto& [point, at] : tested) {
      const bool before = at > 0 && point->time - base[at - 1]->time <= reach;
      const bool after = at < base.size() && base[at]->time - point->time <= reach;
      if (before && after) {
        marked.push_back(std::abs(Chord{*base[at - 1], *point, *base[at]}.pull()) / between_scale);
      } else if (before || after) {
        marked.push_back(step_pull(*point, *base[before ? at - 1 : at]) / beside_scale);
      }
    }
  }
};

}  // namespace

Jumps find_jumps(const Series& all, const std::function<bool(const Point&)>& is_marked) {
  Pulls pulls;
  for (const std::span<Point> series : all) pulls.add(series, is_marked);
  Jumps strongest;
  if (pulls.marked.empty()) return strongest;
  // Many modest jumps or a few large ones; real photometry has at least such shares of each.
  for (const auto& [size, least_share] : {std::pair{2.5, 0.04}, {5.0, 0.01}}) {
    const auto count_beyond = [size = size](const std::vector<double>& sizes) {
      return static_cast<double>(
          std::ranges::count_if(sizes, [&](double pull) { return pull > size; }));
    };
    const auto tested = static_cast<double>(pulls.marked.size());
    const double usual = std::max(least_share, (count_beyond(pulls.unmarked) + 1) /
                                                   static_cast<double>(pulls.unmarked.size() + 2));
    const double share = count_beyond(pulls.marked) / tested;
    if (share <= usual) continue;
    const double rest = share < 1 ? (1 - share) * std::log((1 - share) / (1 - usual)) : 0;
    const double evidence = tested * (share * std::log(share / usual) + rest);
    if (evidence > strongest.evidence) strongest = {share, evidence};
  }
  return strongest;
}

Dependence find_dependence(const Series& all, const SideColumn& column) {
  constexpr std::size_t kFewest = 20;  // with fewer, a slope for each series explains too much
  std::vector<double> sizes;
  double explained = 0;
  double total = 0;
  for (const std::span<Point> series : all) {
    std::vector<double> pulls;
    std::vector<double> causes;
    for (std::size_t i = 1; i + 1 < series.size(); ++i) {
      const Chord chord{series[i - 1], series[i], series[i + 1]};
      const double cause =
          chord.residual([&](const Point& point) { return column.at(point); }) / chord.sd();
      if (!std::isfinite(cause) || !std::isfinite(chord.pull())) continue;
      pulls.push_back(chord.pull());
      causes.push_back(cause);
    }
    if (pulls.size() < kFewest || !(covariance(causes, causes) > 0)) continue;
    const auto count = static_cast<double>(pulls.size());
    explained += count * std::pow(covariance(pulls, causes), 2) / covariance(causes, causes);
    total += count * covariance(pulls, pulls);
    for (const double pull : pulls) sizes.push_back(std::abs(pull));
  }
  return total > 0 ? Dependence{explained / total, median(sizes)} : Dependence{};
}

}  // namespace lenslag::reading
