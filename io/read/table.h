// The tables of a file, whatever its format, and their rows.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "io/read/cells.h"
#include "io/read/source.h"
#include "io/read/typed_table.h"

namespace lenslag::reading {

using Row = std::vector<std::string>;

inline constexpr std::size_t kSampleRows = 24;

// Where a column of fixed width lies in a line, and its word for a missing value.
struct Cut {
  std::size_t begin = 0;
  std::size_t end = 0;
  std::string null;
};

struct Table {
  std::shared_ptr<const Source> source;
  std::shared_ptr<const TypedTable> typed;  // null for text
  std::string name;                         // of the extension or sheet
  std::map<std::string, std::string> keywords;
  char separator = kBlanks;
  std::vector<Cut> cuts;      // in place of the separator
  bool marked_names = false;  // a row may start with a lens such as #7
  DecimalMark decimal = DecimalMark::point;
  Row header;  // with any units in brackets; empty if the file has none
  std::uint64_t header_line = 1;
  std::size_t width = 0;
  Span rows;                                    // in bytes for text, else in rows
  std::vector<Row> sample;                      // the first rows, each of `width` cells
  std::string preamble;                         // the comments and titles
  StatedUnit likely_unit = StatedUnit::detect;  // where the format has no way to state it
  std::vector<std::string> notices;

  bool has_arrays(int column) const {
    return typed && static_cast<std::size_t>(column) < width && typed->fields[column].array;
  }
  [[noreturn]] void fail_header(std::string_view cause) const { source->fail(header_line, cause); }
};

// These throw InputError. A file has at least one table. The last large files are kept open, as
// their other lenses will follow.
std::vector<Table> open_tables(const std::string& path, const ReadOptions& options);
// The first of them.
Table open_table(const std::string& path, const ReadOptions& options);

// `place` tells the table from the file's others in messages.
Table describe_typed(std::shared_ptr<const TypedTable> typed, const std::string& path,
                     const std::string& place);

// Sets the sample from the first rows.
void take_sample(Table& table);

// Not blank, a comment, or a rule such as ===== or ,,,,.
bool has_content(std::string_view line);

// Such as Total or "Mean:".
bool is_total_word(std::string_view cell);

// A row of arrays counts as one row for each element, with its scalars repeated.
class RowReader {
 public:
  explicit RowReader(const Table& table);

  void seek(Span span);
  bool next();
  // Passes over the other elements of a row of arrays, and so needs none of them.
  bool next_stored();

  // Of text alone.
  const Cells& cells() const { return cells_; }
  // Empty for a column that the row does not reach, or a negative one. Valid until the next row.
  std::string_view cell(int column) const {
    if (static_cast<std::size_t>(column) < cells_.size()) return cells_[column];
    return table_.typed ? typed_cell(column) : std::string_view();
  }
  std::optional<Number> number(int column) const;
  // Of the column's array in this row; 1 for a scalar.
  std::size_t length(int column) const;
  Span span() const { return table_.typed ? Span{row_, row_ + 1, row_ + 2} : lines_.span(); }

  // A spreadsheet's row of sums.
  bool is_total() const;
  // A repeated header or a footer: it has no time, and too few numbers for a measurement.
  bool is_remark(int time_column) const;
  // Throws InputError where the cells cannot be matched to the columns.
  void require_width() const;
  [[noreturn]] void fail(std::string_view cause) const { table_.source->fail(span().line, cause); }

 private:
  struct Cursor {
    Block block;
    std::array<char, 32> spelling{};
  };

  bool next_line();
  const Block& block_of(int column) const;
  // The column, and the place of this row's value in it; null if that is missing.
  std::pair<const Column*, std::size_t> locate(int column) const;
  std::string_view typed_cell(int column) const;

  const Table& table_;
  LineReader lines_;
  Cells cells_;
  mutable std::vector<Cursor> cursors_;
  std::vector<int> curve_arrays_;  // the columns that say how many elements a row has
  std::uint64_t row_ = 0;
  std::uint64_t next_row_ = 0;
  std::uint64_t end_row_ = 0;
  std::size_t element_ = 0;
  std::size_t elements_ = 0;
};

}  // namespace lenslag::reading
