#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "io/read/column_name.h"
#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/table.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

// "< 22" is one cell, unless the sign has a column of its own.
void join_limit_signs(Cells& cells, std::size_t width) {
  for (std::size_t i = 0; i + 1 < cells.size() && cells.size() > width; ++i) {
    if (cells[i] != "<" && cells[i] != ">") continue;
    cells[i] = {cells[i].data(), cells[i + 1].data() + cells[i + 1].size()};
    cells.erase(cells.begin() + static_cast<std::ptrdiff_t>(i) + 1);
  }
}

void cut_cells(std::string_view line, const std::vector<Cut>& cuts, Cells& cells) {
  cells.clear();
  for (const Cut& cut : cuts) {
    const std::string_view cell =
        trim(line.substr(std::min(cut.begin, line.size()), cut.end - cut.begin));
    const std::optional<Number> null = parse_number(cut.null);
    const std::optional<Number> number = null ? parse_number(cell) : std::nullopt;
    const bool missing = cell == cut.null || (number && number->value == null->value);
    cells.push_back(missing ? std::string_view() : cell);
  }
}

}  // namespace

bool has_content(std::string_view line) {
  line = trim(line);
  if (line.empty() || is_digit(line[0])) return !line.empty();
  return !comment_text(line) &&
         line.find_first_not_of("=-+_|:`,;\" \t\x1A") != std::string_view::npos;
}

bool is_total_word(std::string_view cell) {
  return cell.size() >= 3 && cell.size() <= 12 && is_letter(cell[0]) && is_letter(cell[2]) &&
         is_one_of(
             loose_name(cell.substr(0, cell.find(':'))),
             {"total", "totals", "subtotal", "grandtotal", "sum", "mean", "average", "median"});
}

RowReader::RowReader(const Table& table) : table_(table), lines_(*table.source) {
  if (table.typed) cursors_.resize(table.width);
  for (int i = 0; i < std::ssize(cursors_); ++i) {
    if (!table.has_arrays(i)) continue;
    const Role role = parse_column_name(table.header[i]).role;
    if (role == Role::time || role == Role::value) curve_arrays_.push_back(i);
  }
  // Where no array has a known name, an option may yet name them.
  const bool known = !curve_arrays_.empty() || names_light_curves(table.header);
  for (int i = 0; !known && i < std::ssize(cursors_); ++i) {
    if (table.has_arrays(i)) curve_arrays_.push_back(i);
  }
  seek(table.rows);
}

void RowReader::seek(Span span) {
  if (!table_.typed) return lines_.seek(span);
  next_row_ = span.begin;
  end_row_ = std::min(span.end, table_.typed->rows);
  elements_ = 0;
}

bool RowReader::next_line() {
  while (lines_.next()) {
    const std::string_view line = bare_line(lines_.text());
    const bool content = has_content(line);
    if (!content && !(table_.marked_names && is_marked_row(line, table_.separator, table_.width))) {
      continue;
    }
    if (table_.cuts.empty()) {
      split_cells(line, table_.separator, cells_);
      if (table_.separator == kBlanks) join_limit_signs(cells_, table_.width);
    } else if (line.starts_with('|')) {
      fail("a second header: give each table its own file");
    } else {
      cut_cells(line, table_.cuts, cells_);
    }
    return true;
  }
  return false;
}

bool RowReader::next_stored() {
  if (!table_.typed) return next_line();
  if (next_row_ >= end_row_) return false;
  row_ = next_row_++;
  element_ = elements_ = 0;
  return true;
}

bool RowReader::next() {
  if (!table_.typed) return next_line();
  if (++element_ < elements_) return true;
  while (next_stored()) {
    if (curve_arrays_.empty()) return true;
    for (const int column : curve_arrays_) elements_ = std::max(elements_, length(column));
    if (elements_ > 0) return true;
  }
  return false;
}

const Block& RowReader::block_of(int column) const {
  Block& block = cursors_[column].block;
  if (block.holds(row_)) return block;
  try {
    block = table_.typed->block(column, row_, end_row_);
  } catch (const std::runtime_error& error) {
    fail(as_utf8(error.what()));
  }
  if (!block.holds(row_)) fail("the file is cut short");
  return block;
}

std::size_t RowReader::length(int column) const {
  if (!table_.has_arrays(column)) return 1;
  const Block& block = block_of(column);
  const std::vector<std::uint64_t>& offsets = block.column->offsets;
  if (offsets.empty()) return 0;  // a file of a data set that lacks the column
  return offsets[row_ - block.first_row + 1] - offsets[row_ - block.first_row];
}

std::pair<const Column*, std::size_t> RowReader::locate(int column) const {
  if (static_cast<std::size_t>(column) >= cursors_.size()) return {};
  const Block& block = block_of(column);
  const Column& held = *block.column;
  std::size_t at = row_ - block.first_row;
  if (!held.offsets.empty()) {
    if (held.offsets[at] + element_ >= held.offsets[at + 1]) return {};
    at = held.offsets[at] + element_;
  }
  if (!held.mask.empty() && held.mask[at] != 0) return {};
  return {&held, at};
}

std::string_view RowReader::typed_cell(int column) const {
  const auto [held, at] = locate(column);
  if (held == nullptr) return {};
  const auto spell = [&, at = at]<class Values>(const Values& values) -> std::string_view {
    if constexpr (std::is_same_v<Values, Texts>) {
      return trim(values[at]);
    } else if constexpr (std::is_same_v<Values, std::vector<bool>>) {
      return values[at] ? "true" : "false";
    } else {
      auto& text = cursors_[column].spelling;
      return {text.data(), std::to_chars(text.data(), text.data() + text.size(), values[at]).ptr};
    }
  };
  return std::visit(spell, held->values);
}

std::optional<Number> RowReader::number(int column) const {
  if (table_.typed) {
    const auto [held, at] = locate(column);
    if (const auto* reals = held ? std::get_if<std::vector<double>>(&held->values) : nullptr) {
      return std::isfinite((*reals)[at]) ? std::optional(Number{(*reals)[at]}) : std::nullopt;
    }
  }
  return parse_number(cell(column));
}

bool RowReader::is_total() const {
  const auto first = std::ranges::find_if_not(cells_, &std::string_view::empty);
  return first != cells_.end() && is_total_word(*first);
}

bool RowReader::is_remark(int time_column) const {
  if (table_.typed) return false;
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
