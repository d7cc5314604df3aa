// A small text table whose columns have names.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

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

  // The column with the first of the names that any has.
  std::optional<std::size_t> find(Names names) const;
  std::size_t require(Names names) const;
  double number(const Row& row, std::size_t column) const;
  [[noreturn]] void fail(std::size_t line, const std::string& cause) const;

  std::string path;
  std::size_t header_line = 0;
  std::vector<std::string> columns;  // in lower case
  std::vector<Row> rows;
};

// With a decimal point.
std::optional<double> finite_number(std::string_view text);

}  // namespace lenslag
