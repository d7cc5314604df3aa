// The numbers and times in a row, with its masks applied and its visit joined.
#pragma once

#include <limits>

#include "io/read/columns/schema.h"
#include "io/read/points/visits.h"

namespace lenslag::reading {

inline constexpr double kAbsent = std::numeric_limits<double>::quiet_NaN();

// Its functions throw InputError, naming the line and the column.
class RowValues {
 public:
  RowValues(const Table& table, const Schema& schema, const VisitJoin& join, const RowReader& rows,
            const ReadOptions& options);

  std::string_view cell(int column) const;
  // Nothing for any text, and for a number that read.missing lists.
  std::optional<double> optional_number(int column) const;
  // kAbsent for a missing value or a limit.
  double number(int column) const;
  // Such as >22.
  bool is_limit(int column) const;

  struct Time {
    double value = kAbsent;
    bool dated = false;  // it was a date, and is now MJD
  };
  Time time(const TimeColumn& time);

  // Dates such as 20-06-04 have turned out to be of 2020.
  bool years_first() const { return years_first_.value_or(false); }

  bool meets_conditions() const;
  [[noreturn]] void fail(int column, std::string_view cause) const;

 private:
  bool is_masked(int column) const;
  std::optional<Number> parsed(int column) const;
  double settle(const Number& number, int column) const;
  double clock(const TimeColumn& time) const;
  DateOrder find_date_order(int column) const;

  const Table& table_;
  const Schema& schema_;
  const VisitJoin& join_;
  const RowReader& rows_;
  const ReadOptions& options_;
  DateOrder date_order_;
  std::optional<bool> years_first_;
};

}  // namespace lenslag::reading
