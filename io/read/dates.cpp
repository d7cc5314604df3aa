#include "io/read/dates.h"

#include <array>
#include <charconv>
#include <chrono>

#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr double kUnixEpochMjd = 40587;

bool take_one_of(std::string_view& text, std::string_view characters) {
  if (text.empty() || characters.find(text[0]) == std::string_view::npos) return false;
  text.remove_prefix(1);
  return true;
}

struct DateField {
  int value = 0;
  int digits = 0;
  bool month_name = false;
};

DateField take_digits(std::string_view& text, int most) {
  DateField field;
  for (; field.digits < most && !text.empty() && is_digit(text[0]); text.remove_prefix(1)) {
    field.value = 10 * field.value + (text[0] - '0');
    ++field.digits;
  }
  return field;
}

DateField take_date_field(std::string_view& text) {
  if (text.empty() || !is_letter(text[0])) return take_digits(text, 4);
  constexpr std::array<std::string_view, 12> kMonths{
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  const std::string word = lower({text.begin(), std::ranges::find_if_not(text, is_letter)});
  for (int month = 0; month < 12; ++month) {
    if (word.size() < 3 || !kMonths[month].starts_with(word)) continue;
    text.remove_prefix(word.size());
    return {month + 1, 2, true};
  }
  return {};
}

double take_fraction(std::string_view& text) {
  if (text.size() < 2 || !is_digit(text[1]) || !take_one_of(text, ".,")) return 0;
  const std::string digits(text.begin(), std::ranges::find_if_not(text, is_digit));
  text.remove_prefix(digits.size());
  const std::string number = "0." + digits;
  double fraction = 0;
  std::from_chars(number.data(), number.data() + number.size(), fraction);
  return fraction;
}

std::optional<double> civil_mjd(DateField year, DateField month, DateField day) {
  if (year.digits == 2 && !year.month_name) {
    year.value += year.value < 70 ? 2000 : 1900;
  } else if (year.digits != 4) {
    return {};
  }
  if (day.month_name || day.digits > 2 || month.digits > 2) return {};
  const auto date = std::chrono::year(year.value) / month.value / day.value;
  if (!date.ok()) return {};
  return kUnixEpochMjd + std::chrono::sys_days(date).time_since_epoch().count();
}

}  // namespace

std::optional<double> civil_date(int year, int month, int day) {
  return civil_mjd({year, 4}, {month, 2}, {day, 2});
}

std::optional<double> parse_compact_date(double number) {
  if (number < 19000101 || number >= 22000101) return {};
  const int whole = static_cast<int>(number);
  const auto mjd = civil_mjd({whole / 10000, 4}, {whole / 100 % 100, 2}, {whole % 100, 2});
  return mjd ? std::optional(*mjd + (number - whole)) : std::nullopt;
}

std::optional<double> parse_clock(std::string_view cell) {
  DateField hour = take_digits(cell, 2);
  if (hour.digits == 0 || !take_one_of(cell, ":")) return {};
  const DateField minute = take_digits(cell, 2);
  double second = 0;
  if (take_one_of(cell, ":")) {
    second = take_digits(cell, 2).value;
    second += take_fraction(cell);
  }
  if (minute.digits != 2 || hour.value > 24 || minute.value > 59 || second >= 61) return {};

  cell = trim(cell);
  const std::string ending = lower(cell);
  int zone_minutes = 0;
  if (ending == "am" || ending == "pm") {
    hour.value = hour.value % 12 + (ending == "pm" ? 12 : 0);
  } else if (take_one_of(cell, "+-")) {
    zone_minutes = 60 * take_digits(cell, 2).value;
    take_one_of(cell, ":");
    zone_minutes += take_digits(cell, 2).value;
    if (!cell.empty()) return {};
    if (ending[0] == '-') zone_minutes = -zone_minutes;
  } else if (!is_one_of(ending, {"", "z", "ut", "utc", "gmt"})) {
    return {};
  }
  return (60 * (60 * hour.value + minute.value - zone_minutes) + second) / 86400;
}

Date parse_date(std::string_view cell) {
  if (cell.size() < 6 || cell.size() > 60) return {};
  std::array<DateField, 3> fields;
  const bool dotted = std::ranges::count(cell.substr(0, 6), '.') == 2;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    fields[i] = take_date_field(cell);
    if (fields[i].digits == 0) return {};
    if (i == 2) break;
    // Blanks alone separate only where a month's name shows that this is a date.
    const bool marked = take_one_of(cell, "-/.");
    const bool named =
        fields[0].month_name || fields[1].month_name || (cell.size() > 1 && is_letter(cell[1]));
    if (named) take_one_of(cell, ",");
    if (!(named && take_one_of(cell, " ")) && !marked) return {};
  }
  double clock = take_fraction(cell);
  if (!cell.empty()) {
    take_one_of(cell, ",");
    const std::optional<double> time = take_one_of(cell, "Tt _") ? parse_clock(cell) : std::nullopt;
    if (!time) return {};
    clock = *time;
  }

  const auto [a, b, c] = fields;
  Date date{civil_mjd(c, b, a), civil_mjd(c, a, b)};
  if (a.digits == 4) {
    date.day_first = date.month_first = civil_mjd(a, b, c);
  } else if (a.month_name) {
    date.day_first = date.month_first;
  } else if (b.month_name || dotted) {
    date.month_first = date.day_first;
  }
  if (date.day_first) *date.day_first += clock;
  if (date.month_first) *date.month_first += clock;
  return date;
}

}  // namespace lenslag::reading
