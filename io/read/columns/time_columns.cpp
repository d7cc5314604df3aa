// Each curve's column of times, and what the file states of their unit and origin.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "io/read/columns/schema.h"
#include "io/read/dates.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

// From a comment such as "time in hours since the first night" or "[t]=s". The unit must follow
// closely, so that "exposure time 300 s" and "time delay in days" say nothing.
std::optional<double> unit_in_comment(const std::vector<std::string>& words,
                                      const std::string& name) {
  for (std::size_t at = 0; at < words.size(); ++at) {
    const bool timed =
        words[at] == name || is_one_of(words[at], {"time", "times", "timeunit", "epochs"});
    if (!timed || (at > 0 && is_one_of(words[at - 1], {"exposure", "exp", "integration", "readout",
                                                       "dead", "run", "cpu", "total"}))) {
      continue;
    }
    std::size_t next = at + 1;
    while (next < words.size() &&
           is_one_of(words[next], {"is", "are", "in", "unit", "units", "of", "given", "measured",
                                   "column", "decimal"})) {
      ++next;
    }
    // In a header that was commented out, "t s ..." would be two columns.
    const bool stated =
        next > at + 1 || words.size() < 4 || (next < words.size() && words[next].size() > 1);
    if (next < words.size() && stated && days_in(words[next])) return days_in(words[next]);
  }
  return {};
}

void read_comments(std::string_view preamble, const std::string& name, TimeColumn& time) {
  while (!preamble.empty()) {
    const std::string_view line = preamble.substr(0, preamble.find('\n'));
    preamble.remove_prefix(std::min(preamble.size(), line.size() + 1));
    const std::vector<std::string> words = words_of(line);
    // ECSV describes each column in a line of its own.
    if (line.find("name: ") != std::string_view::npos &&
        plain_name(line).find("name" + name) == std::string::npos)
      continue;
    if (!time.days_per_unit && time.name != TimeName::julian)
      time.days_per_unit = unit_in_comment(words, name);
    // An offset alone is believed, as in "JD - 2450000": a comment may mention any date.
    const std::string squeezed = loose_name(line);
    const bool offset =
        squeezed.find("jd-2") != std::string::npos || squeezed.find("jd-5") != std::string::npos;
    if (offset && time.origin.value_or(0) == 0) {
      time.origin =
          stated_origin(line.substr(std::max<std::size_t>(lower(line).find("jd"), 1) - 1));
    }
  }
}

TimeName time_name(std::string_view title, const ColumnName& name) {
  const std::string plain = plain_name(title);
  if (name.origin) return TimeName::julian;
  if (plain.find("year") != std::string::npos || plain == "yr") return TimeName::year;
  const std::string whole = lower(title);
  for (const std::string_view word : {"date", "night", "yymmdd"}) {
    if (whole.find(word) != std::string::npos) return TimeName::date;
  }
  return TimeName::plain;
}

// A column `time` beside the dates may be the hour of the day. It counts days if it keeps in step.
bool has_hours_of_day(const Table& table, int column, int dates) {
  std::optional<double> first_lag;
  bool in_step = true;
  for (const Row& row : table.sample) {
    const std::optional<Number> hour = parse_number(row[column]);
    const std::optional<Number> compact = parse_number(row[dates]);
    const Date date = parse_date(row[dates]);
    const std::optional<double> day =
        !compact ? (date.day_first ? date.day_first : date.month_first)
                 : parse_compact_date(compact->value + (compact->value < 1e6 ? 2e7 : 0));
    if (!hour || !day) continue;
    if (hour->value < 0 || hour->value > 24) return false;
    if (!first_lag) first_lag = *day - hour->value;
    in_step &= std::abs(*day - hour->value - *first_lag) < 1.5;
  }
  return !in_step;
}

class TimeSearch {
 public:
  TimeSearch(const Table& table, Schema& schema) : table_(table), schema_(schema) {}

  void run() {
    const bool labelled = std::ranges::any_of(schema_.measurements, [&](const Measurement& curve) {
      return is_for(schema_.time, curve);
    });
    std::vector<int> columns;
    for (Measurement& curve : schema_.measurements) {
      const int column = column_of(curve, labelled);
      curve.time = std::ranges::find(columns, column) - columns.begin();
      if (curve.time < columns.size()) continue;
      columns.push_back(column);
      schema_.times.push_back(describe(column, is_for(column, curve)));
    }
  }

 private:
  const ColumnName& name(int column) const { return schema_.names[column]; }

  bool is_for(int column, const Measurement& curve) const {
    const auto has = [&](const std::string& label) {
      return lower(label) == lower(curve.image) || lower(label) == lower(curve.band);
    };
    return name(column).role == Role::time && !name(column).labels.empty() &&
           std::ranges::all_of(name(column).labels, has);
  }

  // `labelled`: the preferred column belongs to one curve, and must not serve another.
  int column_of(const Measurement& curve, bool labelled) const {
    int best = kNoColumn;
    for (int i = 0; i < schema_.column_count(); ++i) {
      // Beside a common time, t_A could be anything.
      if (!is_for(i, curve) || !(labelled || name(i).origin || name(i).rank < 0)) continue;
      if (best == kNoColumn || name(i).rank < name(best).rank) best = i;
    }
    if (best != kNoColumn) return best;
    // In mjd,mag_A,err_A,mjd,mag_B,err_B the place says which is which. pandas writes mjd.1.
    const std::string common = plain_name(schema_.titles[schema_.time]);
    const bool times_first = schema_.time < schema_.measurements.front().value;
    for (int i = curve.value; i >= 0 && i < schema_.column_count(); i += times_first ? -1 : 1) {
      const std::string& title = schema_.titles[i];
      const bool repeated =
          plain_name(title) == common || (title.size() > 2 && title[title.size() - 2] == '.' &&
                                          plain_name(title.substr(0, title.size() - 2)) == common);
      if (repeated && name(i).role == Role::time && !labelled && name(schema_.time).rank >= 0)
        return i;
    }
    if (!labelled) return schema_.time;
    for (int i = 0; i < schema_.column_count(); ++i) {
      if (name(i).role == Role::time && name(i).labels.empty()) return i;
    }
    table_.fail_header(fmt::format(
        "which column holds the times of {}? Name it with --set read.columns=time_{}=COLUMN",
        quote(schema_.titles[curve.value]), curve.image.empty() ? curve.band : curve.image));
  }

  void find_parts(TimeColumn& time) {
    const std::string plain = plain_name(schema_.titles[time.column]);
    if (plain.ends_with("jd1"))
      time.fraction = schema_.find_any({plain.substr(0, plain.size() - 1) + "2"});
    if (is_one_of(plain, {"year", "yr", "yyyy"})) {
      time.month = schema_.find_any({"month", "mon", "mm"});
      time.day = schema_.find_any({"day", "dd"});
      if (time.month == kNoColumn || time.day == kNoColumn) time.month = time.day = kNoColumn;
    }
    for (int i = 0; i < schema_.column_count(); ++i) {
      const bool timed = name(i).role == Role::time ||
                         is_one_of(plain_name(schema_.titles[i]), {"ut", "utc", "timeobs"});
      if (timed && any_sample(table_, i, parse_clock)) {
        time.clock = i;
      }
      if (name(i).role == Role::time && i != time.column && name(time.column).rank >= 0 &&
          !name(time.column).origin && time_name(schema_.titles[i], name(i)) == TimeName::date &&
          has_hours_of_day(table_, time.column, i)) {
        time.clock = std::exchange(time.column, i);
        break;
      }
    }
    for (const int part : {time.fraction, time.month, time.day, time.clock}) {
      schema_.assign(part, "part of the time");
    }
  }

  TimeColumn describe(int column, bool labelled) {
    TimeColumn time{column};
    find_parts(time);
    column = time.column;
    schema_.assign(
        column, labelled ? fmt::format("time of {}", fmt::join(name(column).labels, " ")) : "time");
    const std::string& title = schema_.titles[column];
    time.origin = name(column).origin;
    time.name = time_name(title, name(column));
    // The h of time_h is a unit unless it is an image or a band.
    const auto is_unit = [&](const std::string& label) {
      return lower(label) == lower(name(column).unit);
    };
    const std::string unit =
        labelled && std::ranges::any_of(name(column).labels, is_unit) ? "" : name(column).unit;
    if (!unit.empty()) {
      time.days_per_unit = days_per_unit(unit);
      const bool numbers = any_sample(table_, column, parse_number);
      if (!time.days_per_unit && numbers && time.name != TimeName::julian) {
        table_.fail_header(
            fmt::format("the unit of {} is not known. State it as s, min, h, d or yr, as in --set "
                        "'read.columns=time [d]={}'",
                        quote(title), column + 1));
      }
      // A scale such as UTC is no unit.
      if (time.days_per_unit == 1.0 && !names_duration(unit)) {
        time.days_per_unit.reset();
      }
    }
    const bool stated = time.days_per_unit.has_value();
    read_comments(table_.preamble, plain_name(title), time);
    if (!stated && time.days_per_unit.value_or(1) != 1) {
      schema_.notices.push_back(fmt::format("took the unit of {} from a comment: {:.4g} days",
                                            quote(title), time.days_per_unit.value_or(1)));
    }
    // Gaia counts from the start of 2010.
    constexpr double kGaiaZero = 2455197.5;
    if (!time.origin && schema_.find_any({"transitid", "gtransittime"}) != kNoColumn)
      time.origin = kGaiaZero;
    return time;
  }

  const Table& table_;
  Schema& schema_;
};

}  // namespace

void find_times(const Table& table, Schema& schema) { TimeSearch(table, schema).run(); }

}  // namespace lenslag::reading
