#include "io/read/header.h"

#include <tuple>
#include <utility>

#include "io/read/column_name.h"
#include "io/read/dates.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr std::size_t kMaxPreambleLines = 5000;
constexpr std::size_t kMaxHeadBytes = 1 << 20;
constexpr std::size_t kHeaderReach = 60;  // lines above the first row
constexpr std::string_view kSeparators = "\t;|, ";

struct HeadLine {
  std::string text;
  Span span;
  bool content = false;
};
using Head = std::vector<HeadLine>;

Cells split_line(std::string_view line, char separator) {
  Cells cells;
  split_cells(line, separator, cells);
  return cells;
}

// The separator and width, if the line is a header whose first column has lenses.
std::optional<std::pair<char, std::size_t>> lens_first(std::string_view line) {
  for (const char separator : kSeparators) {
    const Cells names = split_line(line, separator);
    if (names.size() < 2 || parse_column_name(names[0]).role != Role::lens) continue;
    const auto is_file = [](std::string_view name) {
      return parse_column_name(name).role == Role::file;
    };
    if (names_light_curves(names) || std::ranges::any_of(names, is_file))
      return {{separator, names.size()}};
  }
  return {};
}

Head read_head(const Source& source) {
  Head head;
  std::size_t rows = 0;
  std::size_t bytes = 0;
  std::optional<std::pair<char, std::size_t>> long_table;
  for (LineReader lines(source); rows < kSampleRows && lines.next();) {
    const std::string_view text = bare_line(lines.text());
    const bool content = has_content(text) ||
                         (long_table && is_marked_row(text, long_table->first, long_table->second));
    if (!content && !comment_text(text)) continue;
    if (!long_table && rows == 0) long_table = lens_first(comment_text(text).value_or(text));
    head.push_back({std::string(text), lines.span(), content});
    // Titles are mostly letters; rows are mostly digits.
    rows += content &&
            3 * std::ranges::count_if(text, is_digit) > std::ranges::count_if(text, is_letter);
    bytes += text.size();
    if (head.size() == kMaxPreambleLines || bytes > kMaxHeadBytes) break;
  }
  return head;
}

std::size_t count_data(const Cells& cells) { return std::ranges::count_if(cells, is_datum); }

bool looks_like_row(const Cells& cells) {
  const std::size_t data = count_data(cells);
  const auto absent = static_cast<std::size_t>(std::ranges::count_if(
      cells, [](std::string_view cell) { return !cell.empty() && is_missing(cell); }));
  return data >= 1 && data + absent >= 3;
}

// Such as "5 2" from "1,5 2,5" split at commas.
bool holds_several_numbers(std::string_view cell) {
  if (cell.empty() || is_datum(cell)) return false;
  return std::ranges::any_of(kSeparators, [&](char other) {
    return cell.find(other) != std::string_view::npos && count_data(split_line(cell, other)) >= 2;
  });
}

// How sure it is that these cells name the columns: 0 (not at all) to 3.
int header_strength(const Cells& names) {
  if (filled_width(names) == 0 || 2 * count_data(names) >= names.size()) return 0;
  bool time = false;
  bool measured = false;
  for (const std::string_view name : names) {
    const Role role = parse_column_name(name).role;
    time |= role == Role::time || role == Role::visit;
    measured |= role == Role::value || role == Role::error;
  }
  return count_data(names) > 0 && !(time && measured) ? 0 : 1 + time + measured;
}

// One way of reading the head, and how well it fits.
struct Reading {
  char separator = kBlanks;
  std::size_t first_row = 0;
  std::optional<std::size_t> header_at;
  Cells header;
  std::size_t width = 0;
  bool found_rows = false;
  int strength = 0;
  std::size_t misfits = 0;

  auto merit() const { return std::tuple(found_rows, -static_cast<long>(misfits), strength); }
};

// The line as column names for rows like `row`, and whether their count fits.
std::pair<Cells, bool> as_header(const HeadLine& line, char separator, const Cells& row) {
  const std::string_view text = line.content ? line.text : comment_text(line.text).value_or("");
  const auto fits = [&](const Cells& names) {
    return filled_width(names) <= row.size() && names.size() >= filled_width(row);
  };
  Cells own = split_line(text, separator);
  if (fits(own)) return {own, true};
  // A comment is often typed with other separators than the rows have.
  for (const char other : kSeparators) {
    Cells names = split_line(text, other);
    if (other == '|' && names.front().empty()) names.erase(names.begin());
    if (!names.empty() && names.front().ends_with(':')) names.erase(names.begin());
    names.resize(filled_width(names));
    if (names.size() >= 3 && fits(names)) return {names, true};
  }
  // R writes no name above its row names.
  if (line.text.starts_with('"') && own.size() + 1 == row.size()) {
    own.emplace(own.begin());
    return {own, true};
  }
  return {own, false};
}

// A catalog's header names a file column, and the next line has a path there.
bool find_catalog_header(const Head& head, Reading& reading) {
  for (std::size_t i = 0; i + 1 < head.size() && i < reading.first_row; ++i) {
    const auto next = std::find_if(head.begin() + i + 1, head.end(),
                                   [](const HeadLine& line) { return line.content; });
    if (next == head.end()) return false;
    if (!head[i].content && next != head.begin() + i + 1) continue;
    const Cells names =
        split_line(comment_text(head[i].text).value_or(head[i].text), reading.separator);
    const Cells row = split_line(next->text, reading.separator);
    for (std::size_t k = 0; k < std::min(names.size(), row.size()); ++k) {
      if (parse_column_name(names[k]).role != Role::file || header_strength(names) == 3 ||
          row[k].find_first_of("./\\") == std::string_view::npos || is_datum(row[k])) {
        continue;
      }
      reading = {reading.separator,
                 static_cast<std::size_t>(next - head.begin()),
                 i,
                 names,
                 names.size(),
                 true,
                 3};
      return true;
    }
  }
  return false;
}

void find_header(const Head& head, Reading& reading) {
  const Cells row = split_line(head[reading.first_row].text, reading.separator);
  reading.width = row.size();
  int best = 0;
  bool nearest = true;
  const std::size_t top = reading.first_row - std::min(reading.first_row, kHeaderReach);
  for (std::size_t i = reading.first_row; i-- > top;) {
    const auto [names, fits] = as_header(head[i], reading.separator, row);
    const int strength = header_strength(names);
    if (strength == 0) continue;
    // Unknown names count only right above the rows, and a misfit only outside comments.
    const bool adjacent = std::exchange(nearest, false);
    const bool credible = fits ? strength > 1 || adjacent : strength == 3 && head[i].content;
    const int score = fits ? 2 * strength : 3;
    if (!credible || score <= best || filled_width(names) < 3) continue;
    best = score;
    reading.header_at = i;
    reading.header = names;
    reading.strength = strength;
    reading.width = names.size();
  }
  if (!reading.header_at) return;
  // Rows with too few values to look like rows may come first.
  for (std::size_t i = *reading.header_at + 1; i < reading.first_row; ++i) {
    if (head[i].content && count_data(split_line(head[i].text, reading.separator)) > 0) {
      reading.first_row = i;
    }
  }
}

Reading try_separator(const Head& head, char separator) {
  Reading reading;
  reading.separator = separator;
  reading.first_row = head.size();
  for (std::size_t i = 0; i < head.size(); ++i) {
    if (!head[i].content) continue;
    const Cells cells = split_line(head[i].text, separator);
    if (reading.first_row == head.size()) {
      if (looks_like_row(cells)) reading.first_row = i;
    } else if (i <= reading.first_row + 3 && header_strength(cells) == 3 &&
               cells.size() != split_line(head[reading.first_row].text, separator).size()) {
      reading.first_row = head.size();  // that was a title with numbers in it
    }
  }
  if (!find_catalog_header(head, reading)) {
    if (reading.first_row == head.size()) return reading;
    reading.found_rows = true;
    find_header(head, reading);
  }
  for (std::size_t i = reading.first_row; i < head.size(); ++i) {
    if (!head[i].content) continue;
    const Cells cells = split_line(head[i].text, separator);
    if (!reading.header_at && separator != kBlanks) {
      reading.width = std::max(reading.width, filled_width(cells));
    }
    const bool fits = cells.size() >= reading.width && filled_width(cells) <= reading.width;
    if (std::ranges::any_of(cells, holds_several_numbers)) {
      reading.misfits += 2;
    } else if (!fits) {
      // Short rows are ordinary where empty cells can be told from absent ones.
      reading.misfits += separator == kBlanks || cells.size() > reading.width ? 2 : 1;
    }
  }
  return reading;
}

bool ends_with_extension(std::string_view line) {
  const std::size_t dot = line.rfind('.');
  return dot != std::string_view::npos && dot + 1 < line.size() &&
         std::ranges::all_of(trim(line.substr(dot + 1)), is_letter);
}

// For a list of files, a truth table, or a table with too few columns or rows.
Reading plain_reading(const Head& head) {
  Reading reading;
  reading.first_row = std::ranges::find(head, true, &HeadLine::content) - head.begin();
  if (reading.first_row == head.size()) return reading;
  const std::string& first = head[reading.first_row].text;
  const auto used = std::ranges::find_if(
      kSeparators, [&](char c) { return filled_width(split_line(first, c)) > 1; });
  const bool path_with_spaces =
      used != kSeparators.end() && *used == kBlanks && ends_with_extension(first);
  reading.separator = used == kSeparators.end() || path_with_spaces ? '\t' : *used;
  const Cells cells = split_line(first, reading.separator);
  reading.width = cells.size();
  if (count_data(cells) == 0 && cells[0].find_first_of("./") == std::string_view::npos) {
    reading.header_at = reading.first_row++;
    reading.header = cells;
  } else if (reading.first_row > 0) {
    const auto [names, fits] = as_header(head[reading.first_row - 1], reading.separator, cells);
    if (fits && names.size() > 1) reading.header = names;
  }
  return reading;
}

Reading best_reading(const Head& head) {
  Reading best;
  for (const char separator : kSeparators) {
    const bool used = std::ranges::any_of(head, [&](const HeadLine& line) {
      return line.content && line.text.find(separator) != std::string::npos;
    });
    if (!used && separator != kBlanks) continue;
    const Reading reading = try_separator(head, separator);
    if (reading.found_rows && reading.merit() > best.merit()) best = reading;
    if (best.found_rows && best.misfits == 0 && best.strength == 3) break;
  }
  return best.found_rows ? best : plain_reading(head);
}

// A line of units may stand between the names and the rows.
void add_unit_line(Row& header, const HeadLine& line, char separator) {
  Cells units = split_line(comment_text(line.text).value_or(line.text), separator);
  if (filled_width(units) > header.size() || units.size() < header.size()) return;
  for (std::string_view& unit : units) {
    if (unit.size() > 2 && (unit[0] == '[' || unit[0] == '('))
      unit = unit.substr(1, unit.size() - 2);
  }
  for (std::size_t i = 0; i < header.size(); ++i) {
    if (quantity_of_unit(units[i]) != StatedUnit::detect || is_percent(units[i]) ||
        (parse_column_name(header[i]).role == Role::time &&
         (stated_origin(units[i]) || names_duration(units[i])))) {
      if (units[i] != "S" || std::ranges::count(units, "N") == 0)
        header[i] = with_unit(header[i], units[i]);  // S is an rdb type
    }
  }
}

}  // namespace

std::optional<std::string_view> comment_text(std::string_view line) {
  line = trim(line);
  // A spreadsheet quotes a comment that holds a separator.
  if (line.starts_with("\"#")) line.remove_prefix(1);
  if (line.empty() || line.starts_with("#N/A")) return {};
  if (line[0] != '#' && line[0] != '%' && line[0] != '\\' && !line.starts_with("// ")) return {};
  return line.substr(std::min(line.size(), line.find_first_not_of("#%/\\ ")));
}

std::string_view bare_line(std::string_view line) {
  while (line.starts_with(kUtf8Mark)) line.remove_prefix(kUtf8Mark.size());
  if (!line.starts_with('"')) return line;
  const std::size_t close = line.find('"', 1);
  const bool whole = close != std::string_view::npos && close + 1 == line.size();
  return whole ? line.substr(1, close - 1) : line;
}

bool is_datum(std::string_view cell) { return parse_number(cell) || parse_date(cell); }

bool names_light_curves(const Cells& names) { return header_strength(names) == 3; }

bool names_light_curves(const Row& names) {
  return names_light_curves(Cells(names.begin(), names.end()));
}

bool is_marked_row(std::string_view line, char separator, std::size_t width) {
  const Cells cells = split_line(line, separator);
  if (cells.size() != width || cells[0].size() < 2) return false;
  // A header that was commented out has neither numbers nor paths.
  if (count_data(cells) < 2 && !is_digit(cells[0][1])) return false;
  // A remark has a blank after its mark.
  const char second = cells[0][1];
  return comment_text(cells[0]) && (is_letter(second) || is_digit(second)) &&
         cells[0].find(' ') == std::string_view::npos;
}

std::string with_unit(const std::string& title, std::string_view unit) {
  std::string text = cell_text(unit);
  // Brackets within a unit, as in mag(AB), would hide where it starts.
  std::ranges::replace_if(
      text, [](char c) { return c == '[' || c == ']' || c == '(' || c == ')'; }, ' ');
  return is_missing(trim(text)) ? title : title + " [" + cell_text(text) + "]";
}

Table find_layout(const std::shared_ptr<const Source>& source) {
  const Head head = read_head(*source);
  const Reading reading = best_reading(head);
  Table table;
  table.source = source;
  table.separator = reading.separator;
  table.width = reading.width;
  for (const std::string_view name : reading.header) table.header.push_back(cell_text(name));
  table.rows.begin = source->size();
  for (std::size_t i = 0; i < head.size(); ++i) {
    if (i == reading.header_at) {
      table.header_line = head[i].span.line;
    } else if (i < reading.first_row) {
      table.preamble += head[i].text + '\n';
      if (reading.header_at && i > *reading.header_at) {
        add_unit_line(table.header, head[i], table.separator);
      }
    } else if (head[i].content && table.sample.size() < kSampleRows) {
      if (table.sample.empty())
        table.rows = {head[i].span.begin, source->size(), head[i].span.line};
      const Cells cells = split_line(head[i].text, table.separator);
      table.sample.emplace_back(cells.begin(), cells.end()).resize(table.width);
    }
  }
  table.marked_names =
      names_light_curves(table.header) && parse_column_name(table.header[0]).role == Role::lens;
  if (!reading.header_at) table.header_line = table.rows.line;
  return table;
}

}  // namespace lenslag::reading
