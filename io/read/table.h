// The layout of a text table, found from its first lines, and its rows.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/read/cells.h"
#include "io/read/source.h"

namespace lenslag::reading {

using Row = std::vector<std::string>;

struct Table {
  std::shared_ptr<const Source> source;
  char separator = kBlanks;
  DecimalMark decimal = DecimalMark::point;
  Row header;  // with any units in brackets; empty if the file has none
  std::uint64_t header_line = 1;
  std::size_t width = 0;
  Span rows;
  std::vector<Row> sample;  // the first rows, each of `width` cells
  std::string preamble;     // the comments and titles
};

// Throws InputError.
Table open_table(const std::string& path, const ReadOptions& options);

// Not blank, a comment, or a rule such as ===== or ,,,,.
bool has_content(std::string_view line);

class RowReader {
 public:
  explicit RowReader(const Table& table) : table_(table), lines_(*table.source, table.rows) {}

  void seek(Span span) { lines_.seek(span); }
  bool next();

  const Cells& cells() const { return cells_; }
  // Empty for a column that the row does not reach, or a negative one.
  std::string_view cell(int column) const {
    return static_cast<std::size_t>(column) < cells_.size() ? cells_[column] : std::string_view();
  }
  Span span() const { return lines_.span(); }

  // A spreadsheet's row of sums.
  bool is_total() const;
  // That, a repeated header or a footer: it has no time, and too few numbers for a measurement.
  bool is_remark(int time_column) const;
  // Throws InputError where the cells cannot be matched to the columns.
  void require_width() const;
  [[noreturn]] void fail(std::string_view cause) const { table_.source->fail(span().line, cause); }

 private:
  const Table& table_;
  LineReader lines_;
  Cells cells_;
};

}  // namespace lenslag::reading
