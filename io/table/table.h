// Tables for people and for programs: aligned text, CSV, Astropy's ECSV and JSON.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace lenslag {

enum class TableFormat { table, csv, ecsv, json };

// Throws std::invalid_argument, listing the formats.
TableFormat parse_table_format(std::string_view name);

// NaN is a missing value. Every cell of a column has the same type.
using Cell = std::variant<std::string, double, std::int64_t>;

struct TableColumn {
  std::string name;
  std::string unit = {};  // as Astropy spells it: "d", "mag"
  int decimals = -1;      // in aligned text; -1 is five significant digits. Other formats are exact
};

struct Table {
  std::vector<TableColumn> columns;
  std::vector<std::vector<Cell>> rows;
};

// JSON is a list with one object a row.
std::string format_table(const Table& table, TableFormat format);

// Quoted where CSV needs it. Text that a spreadsheet would run as a formula gets a leading
// apostrophe.
std::string csv_text(std::string_view text);

// With its quotes. Bytes that are not UTF-8 are replaced.
std::string json_text(std::string_view text);

}  // namespace lenslag
