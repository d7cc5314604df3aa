// Whether the times make sense: a wrong unit or origin shows in them before any fit.
#include <fmt/format.h>

#include <set>

#include "io/read/limits.h"
#include "io/read/points/times.h"
#include "io/read/text.h"
#include "kernels/lens/sampling.h"

namespace lenslag::reading {
namespace {

constexpr Interval kNoTimes{INFINITY, -INFINITY};

void widen(Interval& range, double time) {
  range = {std::min(range.low, time), std::max(range.high, time)};
}

constexpr std::string_view kStateOrigin =
    "State each origin in its column's name, as in JD-2450000, or with --set "
    "read.columns=JD-2450000=COLUMN";

void check_origins(RawLens& raw, const ReadOptions& options, const std::vector<double>& times) {
  // No lens has a longer delay, and no campaign a longer pause but for one on photographic plates.
  constexpr double kLongestDelay = 2500;
  constexpr double kLongestPause = 10000;
  constexpr double kEarliestMjd = 15000;
  std::vector<Interval> ranges(raw.images.size(), kNoTimes);
  for (const Point& point : raw.points) widen(ranges[point.image], point.time);
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    Interval others = kNoTimes;
    for (std::size_t k = 0; k < ranges.size(); ++k) {
      if (k != i)
        others = {std::min(others.low, ranges[k].low), std::max(others.high, ranges[k].high)};
    }
    const double gap = std::max(ranges[i].low - others.high, others.low - ranges[i].high);
    constexpr double kHoursOverDays = 20;  // nearly
    if (gap <= 0 && others.width() > 0 && ranges[i].width() > kHoursOverDays * others.width()) {
      raw.notice(
          fmt::format("warning: the times of image {} span {:.0f} times as much as the others: "
                      "have they another unit?",
                      quote(raw.images[i]), ranges[i].width() / others.width()));
    }
    if (gap <= 0 || !std::isfinite(gap)) continue;
    const std::string cause = fmt::format(
        "the times of image {} ({:.1f} to {:.1f}) do not overlap those of the others ({:.1f} to "
        "{:.1f}): "
        "have they another origin or unit? {}",
        quote(raw.images[i]), ranges[i].low, ranges[i].high, others.low, others.high, kStateOrigin);
    return gap > kLongestDelay ? fail_check(raw, options, cause) : raw.notice("warning: " + cause);
  }
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (times[i] - times[i - 1] < kLongestPause || times[i - 1] > kEarliestMjd ||
        times.back() - times.front() > kMaxSpanDays)
      continue;
    return fail_check(
        raw, options,
        fmt::format("the times jump from {:.1f} to {:.1f}: have some another origin? {}",
                    times[i - 1], times[i], kStateOrigin));
  }
}

void check_unit(RawLens& raw, const ReadOptions& options, const std::vector<double>& times) {
  constexpr std::size_t kFewestEpochs = 20;
  const TimeAxis& axis = raw.axes[raw.points.front().axis];
  if (times.size() < kFewestEpochs || axis.column.days_per_unit) return;
  const double span = times.back() - times.front();
  const auto doubt = [&](std::string_view sign, std::string_view unit) {
    return fmt::format(
        "{} has no unit, and as days {}. If it is not days, state its unit, as in {}",
        quote(axis.title), sign, state_unit(axis, unit));
  };
  std::set<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) steps.insert(std::round(times[i] - times[i - 1]));
  // Nights recur. Times spread at random reach this agreement once in 10^4 at the fewest epochs.
  constexpr double kNightly = 0.7;
  for (const auto& [unit, day] : {std::pair{"s", 86400.0}, {"min", 1440.0}, {"h", 24.0}}) {
    if (span < 10 * day || phase_agreement(times, day) < kNightly) continue;
    const std::string cause =
        doubt(fmt::format("the observations recur every {} of them", day), unit);
    // A simulation may well have a step of 24 days.
    return steps.size() > 2 ? fail_check(raw, options, cause) : raw.notice("warning: " + cause);
  }
  if (axis.column.origin && axis.column.name != TimeName::plain) return;
  constexpr double kLongestCampaign = 25 * kJulianYear;
  constexpr double kShortestCampaign = 15;
  constexpr double kSparsestCadence = 22;  // a night is 24 hours
  if ((span > kLongestCampaign || cadence(times) > kSparsestCadence) && span <= kMaxSpanDays) {
    raw.notice("warning: " + doubt(fmt::format("it spans {:.1f} years, with a step of {:.0f} days",
                                               span / kJulianYear, cadence(times)),
                                   "h"));
  } else if (span < kShortestCampaign && !axis.column.origin) {
    raw.notice("warning: " + doubt(fmt::format("it spans only {:.2g}", span), "yr"));
  }
}

// Tables that nothing tells apart are parts of one curve only if they follow one another.
void check_parts(RawLens& raw) {
  for (const std::span<Point> series : raw.series()) {
    std::map<std::size_t, Interval> by_part;
    for (const Point& point : series) {
      const TimeAxis& axis = raw.axes[point.axis];
      if (axis.unsure) widen(by_part.try_emplace(axis.part, kNoTimes).first->second, point.time);
    }
    std::vector<Interval> ranges;
    ranges.reserve(by_part.size());
    for (const auto& part : by_part) ranges.push_back(part.second);
    std::ranges::sort(ranges, {}, &Interval::low);
    if (std::ranges::adjacent_find(
            ranges, [](Interval a, Interval b) { return b.low <= a.high; }) == ranges.end())
      continue;
    throw std::invalid_argument(
        "are the file's tables the images, bands or telescopes of one lens, or lenses of their "
        "own? Give --set "
        "read.group=images, bands, telescopes or none, or choose one with --set read.table=NAME");
  }
}

}  // namespace

void check_times(RawLens& raw, const ReadOptions& options) {
  std::vector<double> times(raw.points.size());
  std::ranges::transform(raw.points, times.begin(), &Point::time);
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  if (raw.axes.size() > 1) check_parts(raw);
  check_unit(raw, options, times);
  check_origins(raw, options, times);
  if (times.back() - times.front() > kMaxSpanDays) {
    throw std::invalid_argument(fmt::format(
        "the times run from {} to {}, beyond the limit of {} days. They must be days from one "
        "origin, or have their unit stated, as in {}",
        times.front(), times.back(), kMaxSpanDays,
        state_unit(raw.axes[raw.points.front().axis], "s")));
  }
}

}  // namespace lenslag::reading
