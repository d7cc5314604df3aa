#include "io/survey/named_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "io/read/catalog.h"
#include "io/read/cells.h"
#include "io/read/source.h"
#include "io/read/table.h"
#include "io/read/text.h"

namespace lenslag {
namespace {

char separator_of(std::string_view header) {
  for (const char separator : {',', ';', '\t'}) {
    if (header.find(separator) != std::string_view::npos) return separator;
  }
  return reading::kBlanks;
}

reading::Cells cells_of(std::string_view line, char separator) {
  reading::Cells cells;
  reading::split_cells(line, separator, cells);
  return cells;
}

bool has_number(std::string_view line) {
  return std::ranges::any_of(cells_of(line, separator_of(line)),
                             [](std::string_view cell) { return finite_number(cell).has_value(); });
}

// FITS, Parquet and the like.
void read_typed(const reading::Table& table, NamedTable& named) {
  named.header_line = table.header_line;
  for (const std::string& title : table.header) {
    named.columns.push_back(reading::lower(title.substr(0, title.find(" ["))));
  }
  for (reading::RowReader rows(table); rows.next();) {
    NamedTable::Row& row = named.rows.emplace_back(NamedTable::Row{rows.span().line, {}});
    for (int i = 0; i < std::ssize(named.columns); ++i)
      row.cells.push_back(reading::cell_text(rows.cell(i)));
  }
  if (named.rows.empty()) table.source->fail("the table has no rows");
}

}  // namespace

std::optional<double> finite_number(std::string_view text) {
  const std::optional<reading::Number> number = reading::parse_number(text);
  if (!number || number->mark == DecimalMark::comma) return std::nullopt;
  return number->value;
}

NamedTable::NamedTable(const std::string& file) : path(file) {
  const reading::Source source(file);
  if (source.format() != reading::Format::text) {
    read_typed(reading::open_table(file, {}), *this);
    return;
  }
  reading::LineReader lines(source);
  std::string header;
  char separator = reading::kBlanks;
  while (lines.next()) {
    const std::string_view text = reading::trim(lines.text());
    const bool content = reading::has_content(text);
    if (columns.empty()) {
      const std::string_view bare =
          text.substr(std::min(text.find_first_not_of("# "), text.size()));
      const bool is_header = content ? !has_number(text) : reading::has_content(bare);
      if (is_header) {
        header = bare;
        header_line = lines.span().line;
      }
      if (!content) continue;
      if (header.empty()) fail(lines.span().line, "the table has no header to name its columns");
      separator = separator_of(header);
      for (const std::string_view name : cells_of(header, separator)) {
        columns.push_back(reading::lower(reading::cell_text(name)));
      }
      if (is_header) continue;
    }
    if (!content) continue;
    const reading::Cells cells = cells_of(text, separator);
    const bool short_of_blanks = separator == reading::kBlanks && cells.size() < columns.size();
    if (short_of_blanks || reading::filled_width(cells) > columns.size()) {
      fail(lines.span().line, fmt::format("the row has {} cells, but the header has {}",
                                          cells.size(), columns.size()));
    }
    Row& row = rows.emplace_back(Row{lines.span().line, {}});
    for (const std::string_view cell : cells) row.cells.push_back(reading::cell_text(cell));
    row.cells.resize(columns.size());
  }
  if (rows.empty()) source.fail("the table has no rows");
}

std::optional<std::size_t> NamedTable::find(Names names) const {
  for (const std::string_view name : names) {
    const auto column = std::ranges::find(columns, name);
    if (column != columns.end()) return column - columns.begin();
  }
  return std::nullopt;
}

std::size_t NamedTable::require(Names names) const {
  if (const std::optional<std::size_t> column = find(names)) return *column;
  fail(header_line,
       fmt::format("no column is named '{}'; the header has {}", fmt::join(names, "' or '"),
                   reading::quote(fmt::format("{}", fmt::join(columns, ",")))));
}

double NamedTable::number(const Row& row, std::size_t column) const {
  if (const std::optional<double> value = finite_number(row.cells[column])) return *value;
  fail(row.line, fmt::format("{} is {}, which is not a number", columns[column],
                             reading::quote(row.cells[column])));
}

double NamedTable::number(const Row& row, std::size_t column, Interval allowed) const {
  const double value = number(row, column);
  if (allowed.contains(value)) return value;
  fail(row.line, fmt::format("{} is {}, but it must be from {} to {}", columns[column], value,
                             allowed.low, allowed.high));
}

void NamedTable::fail(std::size_t line, const std::string& cause) const {
  if (line == 0) throw InputError(fmt::format("{}: {}", path, cause));
  throw InputError(fmt::format("{}:{}: {}", path, line, cause));
}

}  // namespace lenslag
