// From the numbers in each column of times to days from one origin.
#include "io/read/points/times.h"

#include <fmt/format.h>

#include <complex>
#include <numbers>
#include <set>

#include "io/read/dates.h"
#include "io/read/limits.h"
#include "io/read/points/raw_lens.h"
#include "io/read/text.h"
#include "kernels/support/statistics.h"

namespace lenslag::reading {
namespace {

constexpr Interval kModifiedDates{15000, 100000};  // from the year 1900
constexpr Interval kYears{1900, 2100};
constexpr Interval kUnixSeconds{3e8, 4e9};  // from 1979

using Times = std::vector<double>;

Interval range_of(const Times& times) {
  const auto [low, high] = std::ranges::minmax(times);
  return {low, high};
}

bool within(Interval outer, Interval inner) {
  return outer.contains(inner.low) && outer.contains(inner.high);
}

template <class Convert>
Times converted(Times times, Convert convert) {
  for (double& time : times) time = convert(time);
  return times;
}

// The dates, if every number is one in this order.
std::optional<Times> as_short_dates(Times times, int year_place, int month_place, int day_place) {
  for (double& time : times) {
    if (time < 101 || time >= 1e6) return {};
    const int whole = static_cast<int>(time);
    const int pairs[] = {whole / 10000, whole / 100 % 100, whole % 100};
    const int year = pairs[year_place] + (pairs[year_place] < 70 ? 2000 : 1900);
    const auto mjd = civil_date(year, pairs[month_place], pairs[day_place]);
    if (!mjd) return {};
    time = *mjd + (time - whole);
  }
  return times;
}

class AxisReader {
 public:
  AxisReader(RawLens& raw, const TimeAxis& axis, const ReadOptions& options, Times& times)
      : raw_(raw),
        axis_(axis),
        column_(axis.column),
        options_(options),
        times_(times),
        range_(range_of(times)) {}

  // Leaves days in `times`, and gives their origin.
  TimeOrigin run() {
    if (read_short_dates() || read_years() || read_unix_times()) return origin_;
    if (column_.days_per_unit) {
      for (double& time : times_) time *= *column_.days_per_unit;
      // Only a column of days can have a Julian date by its size alone.
      if (column_.days_per_unit != 1.0) return column_.origin;
    }
    unify_julian_dates();
    const double usual = median(times_);
    if (kModifiedDates.contains(usual - kMjdZero)) return 0;
    if (column_.origin && kModifiedDates.contains(*column_.origin + usual - kMjdZero))
      return column_.origin;
    return kModifiedDates.contains(usual) ? TimeOrigin(kMjdZero) : std::nullopt;
  }

 private:
  bool taken_as(std::string_view what, Times times) {
    times_ = std::move(times);
    origin_ = kMjdZero;
    raw_.notice(fmt::format("took {} as {}; if it has days, give {}", quote(axis_.title), what,
                            state_unit(axis_, "d")));
    return true;
  }

  bool read_short_dates() {
    if (column_.days_per_unit || (column_.name == TimeName::julian && range_.low < 1e5))
      return false;
    // A count of days would not miss the numbers from 32 to 100 in two months.
    constexpr std::size_t kFewestDays = 8;
    std::set<int> days;
    for (auto time = times_.begin();
         time != times_.end() && days.size() < 4 * kFewestDays && std::abs(*time) < 1e6; ++time) {
      days.insert(static_cast<int>(*time));
    }
    const bool six_digits = range_.high >= 1e5;
    const bool many = days.size() >= kFewestDays && range_.width() >= 100;
    if (!many && !(six_digits && column_.name == TimeName::date)) return false;
    const auto span = [](const std::optional<Times>& dates) {
      return dates ? range_of(*dates).width() : INFINITY;
    };
    const auto year_first = as_short_dates(times_, 0, 1, 2);
    const auto day_first = as_short_dates(times_, 2, 1, 0);
    const auto month_first = as_short_dates(times_, 2, 0, 1);
    // In the wrong order, the days of a month spread over 30 years.
    if (year_first && span(year_first) <= std::min(span(day_first), span(month_first))) {
      return taken_as("dates of the form yymmdd", *year_first);
    }
    if (!six_digits || (!day_first && !month_first)) return false;
    DateOrder order = options_.date_order;
    if (!day_first || !month_first)
      order = day_first ? DateOrder::day_first : DateOrder::month_first;
    if (order == DateOrder::detect) {
      throw std::invalid_argument(
          fmt::format("are the dates in {} ddmmyy or mmddyy? Give --set read.date_order=day_first "
                      "or month_first",
                      quote(axis_.title)));
    }
    return order == DateOrder::day_first ? taken_as("dates of the form ddmmyy", *day_first)
                                         : taken_as("dates of the form mmddyy", *month_first);
  }

  bool read_years() {
    const bool stated = column_.days_per_unit == kJulianYear;
    if (!within(kYears, range_) || column_.origin || (column_.days_per_unit && !stated))
      return false;
    // As days, these would be five visits a day, on just the days whose numbers look like years.
    constexpr double kDense = 5;
    const auto epochs = static_cast<double>(std::set(times_.begin(), times_.end()).size());
    const bool named = column_.name == TimeName::year || column_.name == TimeName::date;
    if (!stated && !named && (epochs < 2 * kDense || epochs < kDense * range_.width())) {
      if (range_.width() < 50) {
        raw_.notice(fmt::format("the times are taken as days: if they are years, give {}",
                                state_unit(axis_, "yr")));
      }
      return false;
    }
    constexpr double kJ2000 = 51544.5;
    Times julian =
        converted(times_, [](double year) { return kJ2000 + (year - 2000) * kJulianYear; });
    Times calendar = converted(times_, [](double year) {
      const double whole = std::floor(year);
      const double start = civil_date(static_cast<int>(whole), 1, 1).value_or(NAN);
      return start +
             (year - whole) * (civil_date(static_cast<int>(whole) + 1, 1, 1).value_or(NAN) - start);
    });
    // The two differ by up to a day. The right one keeps the observations at night.
    constexpr double kClearly = 0.02;
    const double lead = phase_agreement(calendar, 1) - phase_agreement(julian, 1);
    const bool says_julian = stated || plain_name(axis_.title) == "jyear";
    if (stated && lead <= kClearly) {
      for (double& time : times_) time *= kJulianYear;
      origin_ = kMjdZero + kJ2000 - 2000 * kJulianYear;
      return true;
    }
    const bool is_julian = says_julian ? lead <= kClearly : lead < -kClearly;
    return is_julian ? taken_as("Julian years", std::move(julian))
                     : taken_as("calendar years", std::move(calendar));
  }

  bool read_unix_times() {
    if (column_.days_per_unit || column_.origin) return false;
    for (const auto& [word, each] : {std::pair{"seconds", 1.0},
                                     {"milliseconds", 1e3},
                                     {"microseconds", 1e6},
                                     {"nanoseconds", 1e9}}) {
      if (!within(kUnixSeconds, {range_.low / each, range_.high / each})) continue;
      return taken_as(fmt::format("{} since 1970", word),
                      converted(times_, [each = each](double time) {
                        return time / each / 86400 + (kUnixZero - kMjdZero);
                      }));
    }
    return false;
  }

  void unify_julian_dates() {
    const auto is_full = [](double time) { return kModifiedDates.contains(time - kMjdZero); };
    const auto is_modified = [](double time) { return kModifiedDates.contains(time); };
    if (std::ranges::none_of(times_, is_full) || std::ranges::none_of(times_, is_modified)) return;
    for (double& time : times_) time -= is_full(time) ? kMjdZero : 0;
    raw_.notice("the times mix JD and MJD: all are now MJD");
  }

  RawLens& raw_;
  const TimeAxis& axis_;
  const TimeColumn& column_;
  const ReadOptions& options_;
  Times& times_;
  Interval range_;
  TimeOrigin origin_;
};

// Where times are Julian dates, 0, -777 or 99 is none.
void drop_time_placeholders(RawLens& raw) {
  std::vector<Times> proper(raw.axes.size());
  const auto is_stand_in = [](double time) { return time <= 0 || is_nines(time); };
  for (const Point& point : raw.points) {
    if (!is_stand_in(point.time)) proper[point.axis].push_back(point.time);
  }
  std::vector<bool> julian(proper.size());
  for (std::size_t i = 0; i < proper.size(); ++i) {
    const double days = raw.axes[i].column.days_per_unit.value_or(1);
    julian[i] = !proper[i].empty() && quantile(proper[i], 0.1) * days > kModifiedDates.low;
  }
  raw.drop_if(Drop::no_time, "",
              [&](const Point& point) { return julian[point.axis] && is_stand_in(point.time); });
}

// A column of no known origin has that of a column whose numbers it shares. One named JD has lost
// its leading digits.
void guess_origins(RawLens& raw, const std::vector<Times>& times,
                   std::vector<TimeOrigin>& origins) {
  const std::vector<TimeOrigin> known = origins;
  const auto overlap = [](Interval a, Interval b, double shift) {
    return a.low + shift <= b.high && b.low <= a.high + shift;
  };
  std::vector<Interval> ranges(times.size());
  for (std::size_t i = 0; i < times.size(); ++i)
    ranges[i] = times[i].empty() ? Interval{} : range_of(times[i]);
  for (std::size_t i = 0; i < times.size(); ++i) {
    for (std::size_t k = 0; k < times.size() && !origins[i] && !times[i].empty(); ++k) {
      if (!known[k]) continue;
      const double round = 1e4 * std::round((*known[k] + ranges[k].low - ranges[i].low) / 1e4);
      if (overlap(ranges[i], ranges[k], 0)) {
        origins[i] = known[k];
      } else if (raw.axes[i].column.origin == 0.0 &&
                 overlap(ranges[i], ranges[k], round - *known[k])) {
        origins[i] = round;
        raw.notice(fmt::format("took {} as JD-{}, where the other times are",
                               quote(raw.axes[i].title), round));
      }
    }
  }
}

}  // namespace

double phase_agreement(std::span<const double> times, double period) {
  std::complex<double> sum;
  for (const double time : times)
    sum += std::polar(1.0, 2 * std::numbers::pi * std::fmod(time / period, 1.0));
  return std::abs(sum) / static_cast<double>(times.size());
}

std::string state_unit(const TimeAxis& axis, std::string_view unit) {
  return set_option(fmt::format("read.columns=time [{}]={}", unit, axis.column.column + 1));
}

void settle_times(RawLens& raw, const ReadOptions& options) {
  drop_time_placeholders(raw);
  std::vector<Times> times(raw.axes.size());
  for (const Point& point : raw.points) times[point.axis].push_back(point.time);
  std::vector<TimeOrigin> origins(times.size());
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (!times[i].empty()) origins[i] = AxisReader(raw, raw.axes[i], options, times[i]).run();
  }
  guess_origins(raw, times, origins);
  std::set<double> distinct;
  for (const TimeOrigin& origin : origins) {
    if (origin) distinct.insert(*origin);
  }
  if (distinct.size() > 1) {
    raw.notice(distinct == std::set{0.0, kMjdZero}
                   ? "the times mix JD and MJD: all are now MJD"
                   : "the times have different origins: all are now MJD");
  }
  std::vector<std::size_t> taken(times.size());
  for (Point& point : raw.points) {
    point.time = times[point.axis][taken[point.axis]++];
    if (distinct.size() > 1) point.time += origins[point.axis].value_or(kMjdZero) - kMjdZero;
  }
  bool modified = false;
  for (std::size_t i = 0; i < times.size(); ++i)
    modified |= !times[i].empty() && raw.axes[i].column.origin == kMjdZero;
  for (std::size_t i = 0; i < origins.size(); ++i) {
    // A half day is at stake between JD-2400000 and MJD.
    if (modified && raw.axes[i].column.origin == 0.0 && origins[i] == kMjdZero) {
      raw.notice(fmt::format("took {} as MJD; if it is JD-2400000, say so in its name",
                             quote(raw.axes[i].title)));
    }
  }

  for (std::size_t i = 0; i < origins.size(); ++i) raw.axes[i].column.origin = origins[i];
  raw.drop_if(Drop::no_time, "", [](const Point& point) { return !std::isfinite(point.time); });
}

}  // namespace lenslag::reading
