#include "io/read/table.h"

#include <fmt/core.h>

#include <optional>

#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

// ECSV lists its columns in comments: # - {name: mag_A, unit: mag, datatype: float64}
void add_ecsv_units(Table& table) {
  const std::string_view text = table.preamble;
  if (text.find("%ECSV") == std::string_view::npos) return;
  const auto field = [](std::string_view item, std::string_view key) -> std::string_view {
    const std::size_t at = item.find(key);
    if (at == std::string_view::npos) return {};
    item.remove_prefix(at + key.size());
    item = trim(item.substr(0, item.find_first_of(",}\n")));
    const bool quoted = item.size() > 1 && (item[0] == '\'' || item[0] == '"');
    return quoted ? item.substr(1, item.size() - 2) : item;
  };
  const std::string_view list = text.substr(0, text.find("# meta:"));
  for (std::size_t at = list.find("# - "); at != std::string_view::npos;) {
    const std::size_t next = list.find("# - ", at + 1);
    const std::string_view item = list.substr(at, next - at);
    const auto column = std::ranges::find(table.header, field(item, "name: "));
    const std::string_view unit = field(item, " unit: ");
    if (column != table.header.end() && !unit.empty()) *column += fmt::format(" [{}]", unit);
    at = next;
  }
}

DecimalMark usual_decimal_mark(const Table& table) {
  int commas_over_points = 0;
  for (const Row& row : table.sample) {
    for (const std::string& cell : row) {
      const std::optional<Number> number = parse_number(cell);
      if (!number || number->mark == DecimalMark::detect) continue;
      const int weight = number->could_be_thousands ? 1 : 100;
      commas_over_points += number->mark == DecimalMark::comma ? weight : -weight;
    }
  }
  return commas_over_points > 0 ? DecimalMark::comma : DecimalMark::point;
}

}  // namespace

bool has_content(std::string_view line) {
  line = trim(line);
  if (line.empty() || is_digit(line[0])) return !line.empty();
  return !comment_text(line) &&
         line.find_first_not_of("=-+_|:`,;\" \t\x1A") != std::string_view::npos;
}

Table open_table(const std::string& path, const ReadOptions& options) {
  Table table = find_layout(Source::open(path));
  if (table.width > kMaxColumns) {
    table.source->fail(table.rows.line,
                       fmt::format("more than the limit of {} columns", kMaxColumns));
  }
  add_ecsv_units(table);
  table.decimal =
      options.decimal == DecimalMark::detect ? usual_decimal_mark(table) : options.decimal;
  return table;
}

bool RowReader::next() {
  while (lines_.next()) {
    const std::string_view line = bare_line(lines_.text());
    if (!has_content(line)) continue;
    split_cells(line, table_.separator, cells_);
    return true;
  }
  return false;
}

bool RowReader::is_total() const {
  const auto first = std::ranges::find_if_not(cells_, &std::string_view::empty);
  return first != cells_.end() && first->size() <= 12 && is_letter(first->front()) &&
         is_one_of(
             loose_name(first->substr(0, first->find(':'))),
             {"total", "totals", "subtotal", "grandtotal", "sum", "mean", "average", "median"});
}

bool RowReader::is_remark(int time_column) const {
  if (is_total()) return true;
  return !is_datum(cell(time_column)) && std::ranges::count_if(cells_, is_datum) < 2;
}

void RowReader::require_width() const {
  const std::size_t width = filled_width(cells_);
  if (width > table_.width) {
    fail(fmt::format("the row has {} cells, but the table has {} columns{}", width, table_.width,
                     table_.separator == ',' ? ": is a decimal comma left unquoted?" : ""));
  }
  // Between blanks there is no telling which cell is absent.
  if (table_.separator == kBlanks && cells_.size() < table_.width) {
    fail(fmt::format(
        "the row has {} cells, but the table has {} columns: write NaN for a missing value",
        cells_.size(), table_.width));
  }
}

}  // namespace lenslag::reading
