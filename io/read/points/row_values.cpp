#include "io/read/points/row_values.h"

#include <fmt/format.h>

#include <cmath>

#include "io/read/dates.h"
#include "io/read/points/marks.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

// 20-06-04 as the fourth of June.
Date parse_year_first(std::string_view cell) {
  if (cell.size() < 8 || !is_digit(cell[0]) || !is_digit(cell[1]) || is_digit(cell[2])) return {};
  return parse_date((cell[0] < '7' ? "20" : "19") + std::string(cell));
}

// With two digits for the year, either end of a date may be it. Read the wrong way, the days of a
// month spread over 30 years.
bool has_years_first(const Table& table, int column) {
  constexpr std::size_t kEnough = 5000;
  Interval first{INFINITY, -INFINITY};
  Interval last = first;
  const auto widen = [](Interval& range, double day) {
    range = {std::min(range.low, day), std::max(range.high, day)};
  };
  std::size_t count = 0;
  for (RowReader rows(table); count < kEnough && rows.next(); ++count) {
    const Date as_first = parse_year_first(rows.cell(column));
    const Date as_last = parse_date(rows.cell(column));
    if (as_last && !as_first.day_first) return false;
    if (!as_first.day_first) continue;
    if (!as_last) return true;
    widen(first, *as_first.day_first);
    widen(last, as_last.day_first.value_or(as_last.month_first.value_or(0)));
  }
  return first.width() >= 0 && 2 * first.width() < last.width();
}

}  // namespace

RowValues::RowValues(const Table& table, const Schema& schema, const VisitJoin& join,
                     const RowReader& rows, const ReadOptions& options)
    : table_(table),
      schema_(schema),
      join_(join),
      rows_(rows),
      options_(options),
      date_order_(options.date_order) {}

bool RowValues::is_masked(int column) const {
  return column == kNoColumn || (schema_.masks[column] != kNoColumn &&
                                 code_of_flag(rows_.cell(schema_.masks[column])) != 0);
}

std::string_view RowValues::cell(int column) const {
  if (is_masked(column)) return {};
  if (static_cast<std::size_t>(column) < table_.width || !join_.visits) return rows_.cell(column);
  return join_.visits->cell(rows_.cell(join_.key), column - table_.width);
}

std::optional<Number> RowValues::parsed(int column) const {
  if (is_masked(column)) return {};
  if (static_cast<std::size_t>(column) < table_.width) return rows_.number(column);
  // A table of visits has its own decimal mark.
  const std::optional<Number> number = parse_number(cell(column));
  return number ? std::optional(Number{number->value}) : std::nullopt;
}

void RowValues::fail(int column, std::string_view cause) const {
  rows_.fail(fmt::format("{} in column {} ({}) {}", quote(cell(column)), column + 1,
                         quote(schema_.titles[column]), cause));
}

double RowValues::settle(const Number& number, int column) const {
  double value = number.value;
  if (number.could_be_thousands && number.mark != table_.decimal) {
    if (options_.decimal == DecimalMark::detect) {
      fail(column,
           "has another decimal mark than the rest, or separates thousands. Correct it, or "
           "name the decimal mark with --set read.decimal=point or comma");
    }
    value = std::round(1000 * value);
  }
  return std::ranges::count(options_.missing, value) > 0 ? kAbsent : value;
}

std::optional<double> RowValues::optional_number(int column) const {
  const std::optional<Number> number = parsed(column);
  if (!number || std::ranges::count(options_.missing, number->value) > 0) return {};
  return number->value;
}

bool RowValues::is_limit(int column) const {
  const std::string_view text = cell(column);
  for (const std::string_view sign : {"<=", ">=", "<", ">", "≤", "≥"}) {
    if (text.starts_with(sign)) return text == sign || parse_number(trim(text.substr(sign.size())));
  }
  return mark_of_word(text) == Mark::limit;
}

double RowValues::number(int column) const {
  if (const std::optional<Number> number = parsed(column)) return settle(*number, column);
  if (is_missing(cell(column)) || is_limit(column)) return kAbsent;
  fail(column, "is not a number");
}

// From the first date of the file that can be read in only one way.
DateOrder RowValues::find_date_order(int column) const {
  for (RowReader rows(table_); rows.next();) {
    const Date date = parse_date(rows.cell(column));
    if (date && !date.month_first) return DateOrder::day_first;
    if (date && !date.day_first) return DateOrder::month_first;
  }
  fail(
      column,
      "could have the day or the month first. Give --set read.date_order=day_first or month_first");
}

double RowValues::clock(const TimeColumn& time) const {
  if (time.clock == kNoColumn) return 0;
  if (const std::optional<double> days = parse_clock(cell(time.clock))) return *days;
  const double hours = optional_number(time.clock).value_or(0);
  return hours >= 0 && hours <= 24 ? hours / 24 : 0;
}

RowValues::Time RowValues::time(const TimeColumn& time) {
  const int column = time.column;
  if (time.day != kNoColumn) {
    if (is_missing(cell(column)) || is_missing(cell(time.month)) || is_missing(cell(time.day)))
      return {};
    const auto whole = [&](int part) {
      return cell(part).substr(0, cell(part).find_first_of(".,"));
    };
    const Date date =
        parse_date(fmt::format("{}-{}-{}", whole(column), whole(time.month), cell(time.day)));
    if (!date.day_first || whole(column).size() != 4)
      fail(time.day, "is not the day of a date with its year and month");
    return {*date.day_first + clock(time), true};
  }
  if (const std::optional<Number> number = parsed(column)) {
    const auto mjd =
        time.days_per_unit.value_or(1) == 1 ? parse_compact_date(number->value) : std::nullopt;
    if (mjd) return {*mjd + clock(time), true};
    const double value = settle(*number, column);
    if (time.fraction != kNoColumn) return {(value - kMjdZero) + this->number(time.fraction), true};
    // In yymmdd the time of day is a fraction, as in a count of days.
    return {time.name == TimeName::date && value == std::floor(value) && value > 1e4
                ? value + clock(time)
                : value};
  }
  const std::string_view text = cell(column);
  if (!years_first_ && !is_missing(text)) years_first_ = has_years_first(table_, column);
  const Date date = years_first() ? parse_year_first(text) : parse_date(text);
  if (!date) {
    if (is_missing(text)) return {};
    fail(column, "is not a number or a date");
  }
  if (date.day_first != date.month_first && date_order_ == DateOrder::detect)
    date_order_ = find_date_order(column);
  const auto mjd = date_order_ == DateOrder::month_first ? date.month_first : date.day_first;
  if (!mjd) fail(column, "has its day and month in another order than the other dates");
  const bool has_clock = text.find(':') != std::string_view::npos;
  return {*mjd + (has_clock ? 0 : clock(time)), true};
}

bool RowValues::meets_conditions() const {
  // False, F and 0 are one value in a table's several formats.
  const auto as_number = [](std::string_view text) -> std::optional<double> {
    if (const std::optional<bool> truth = parse_truth(text);
        truth && !is_one_of(lower(text), {"y", "n"}))
      return *truth ? 1 : 0;
    const std::optional<Number> number = parse_number(text);
    // A double cannot tell 64-bit identifiers apart.
    return number && std::abs(number->value) < 1e15 ? std::optional(number->value) : std::nullopt;
  };
  return std::ranges::all_of(schema_.conditions, [&](const auto& condition) {
    const std::string_view text = cell(condition.first);
    const std::optional<double> number = as_number(text);
    const std::optional<double> wanted = as_number(condition.second);
    return number && wanted ? number == wanted : lower(cell_text(text)) == condition.second;
  });
}

}  // namespace lenslag::reading
