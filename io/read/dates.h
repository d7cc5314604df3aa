// Calendar dates as modified Julian dates.
#pragma once

#include <optional>
#include <string_view>

namespace lenslag::reading {

// The two readings of 01/02/2024. They agree where a date has only one, such as 2024-02-01.
struct Date {
  std::optional<double> day_first;
  std::optional<double> month_first;

  explicit operator bool() const { return day_first || month_first; }
};

// With an optional time of day and zone. UTC, with days of 86,400 s.
Date parse_date(std::string_view cell);

std::optional<double> civil_date(int year, int month, int day);

// 20161002, with any fraction of a day. No Julian date has eight digits.
std::optional<double> parse_compact_date(double number);

// A time of day such as 06:48:07.5, in days.
std::optional<double> parse_clock(std::string_view cell);

}  // namespace lenslag::reading
