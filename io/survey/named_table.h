// A small text table whose columns have names.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// Cells are separated by commas, semicolons, tabs or blanks. The header is the first line, or the
// comment just before it. Everything throws InputError, naming the file and line.
struct NamedTable {
  struct Row {
    std::size_t line = 0;
    std::vector<std::string> cells;  // one a column
  };
  using Names = std::initializer_list<std::string_view>;

  explicit NamedTable(const std::string& file);
  // For rows that the caller reads from another format, and numbers from 1.
  NamedTable(std::string place, std::vector<std::string> names)
      : path(std::move(place)), columns(std::move(names)) {}

  // The column with the first of the names that any has.
  std::optional<std::size_t> find(Names names) const;
  std::size_t require(Names names) const;
  double number(const Row& row, std::size_t column) const;
  double number(const Row& row, std::size_t column, Interval allowed) const;
  [[noreturn]] void fail(std::size_t line, const std::string& cause) const;

  std::string path;
  std::size_t header_line = 0;
  std::vector<std::string> columns;  // in lower case
  std::vector<Row> rows;
};

// With a decimal point.
std::optional<double> finite_number(std::string_view text);

}  // namespace lenslag
