// A table whose cells have types, and whose columns can be read in part.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "io/read/column.h"

namespace lenslag::reading {

// Some rows of one column.
struct Block {
  std::uint64_t first_row = 0;
  std::shared_ptr<const Column> column;

  bool holds(std::uint64_t row) const {
    return column && row >= first_row && row - first_row < column->rows();
  }
};

struct Field {
  std::string name;
  std::string unit;
  bool array = false;  // each row holds an array
};

class TypedTable {
 public:
  virtual ~TypedTable() = default;

  // A block that holds `row`. The caller will go on up to `end`. A damaged file throws
  // std::runtime_error with the cause alone.
  virtual Block block(std::size_t field, std::uint64_t row, std::uint64_t end) const = 0;

  std::string name;  // of the extension, sheet or nested column
  std::vector<Field> fields;
  std::vector<std::string> unreadable;  // columns of a type that no light curve has
  std::uint64_t rows = 0;
  std::uint64_t bytes = 0;                      // the most that it keeps in memory
  std::map<std::string, std::string> keywords;  // in lower case: object, filter, ...
};

using TypedTables = std::vector<std::shared_ptr<TypedTable>>;

// Throws std::invalid_argument unless the columns have the same number of rows.
std::shared_ptr<TypedTable> table_of_columns(std::vector<Column> columns);

}  // namespace lenslag::reading
