// IPAC and CDS tables, whose headers say where each column lies in a line.
#include <fmt/format.h>
#include <fnmatch.h>

#include <charconv>
#include <filesystem>

#include "io/read/column_name.h"
#include "io/read/formats/formats.h"
#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr std::uint64_t kLongestHeader = 5000;  // lines

bool is_mostly_digits(std::string_view line) {
  return has_content(line) &&
         std::ranges::count_if(line, is_digit) > 2 * std::ranges::count_if(line, is_letter);
}

bool is_rule(std::string_view line) {
  line = trim(line);
  return line.size() >= 6 && line.find_first_not_of("-=") == std::string_view::npos;
}

// Whether nothing but blanks lies between the columns and after them.
bool fits_cuts(std::string_view line, const std::vector<Cut>& cuts) {
  std::string rest(line);
  for (const Cut& cut : cuts) {
    for (std::size_t i = cut.begin; i < std::min(cut.end, rest.size()); ++i)
      rest[i] = rest[i] == '\t' ? '\t' : ' ';
  }
  return rest.find_first_not_of(" |") == std::string::npos;
}

// Rows that were edited or saved anew have left their places, and are split at separators.
Table with_rows(Table table, Span first) {
  table.width = table.header.size();
  table.rows = {first.begin, table.source->size(), first.line};
  std::size_t count = 0;
  std::string row;
  bool fits = true;
  for (LineReader lines(*table.source, table.rows); count < kSampleRows && lines.next();) {
    if (!has_content(lines.text())) continue;
    if (count++ == 0) row = lines.text();
    fits &= fits_cuts(lines.text(), table.cuts);
  }
  Cells cells;
  for (const char separator : {',', ';', '\t'}) {
    split_cells(row, separator, cells);
    if (cells.size() == table.width && table.width > 2) table.separator = separator;
  }
  if (!fits || table.separator != kBlanks) table.cuts.clear();
  if (table.width <= kMaxColumns) take_sample(table);
  return table;
}

// Such as "  9- 15  F7.4  mag  Bmag  ?=99.99 Image B".
bool add_cds_column(std::string_view line, Table& table) {
  const auto take_word = [&] {
    line = trim(line);
    const std::string_view word = line.substr(0, line.find_first_of(" \t"));
    line.remove_prefix(word.size());
    return word;
  };
  const auto take_byte = [&] {
    line = trim(line);
    std::size_t byte = 0;
    line.remove_prefix(std::from_chars(line.data(), line.data() + line.size(), byte).ptr -
                       line.data());
    return byte;
  };
  const std::size_t first = take_byte();
  std::size_t last = first;
  if (trim(line).starts_with('-')) {
    line = trim(line).substr(1);
    last = take_byte();
  }
  const std::string format = lower(take_word());
  const std::string_view unit = take_word();
  const std::string label = cell_text(take_word());
  if (first == 0 || last < first || last > kMaxLineBytes || format.size() < 2 ||
      !is_digit(format[1]) || format.find_first_of("aife") != 0 || label.empty()) {
    return false;
  }
  Cut cut{first - 1, last, ""};
  if (const std::size_t null = line.find("?="); null != std::string_view::npos) {
    cut.null = line.substr(null + 2, line.find(' ', null) - null - 2);
  }
  table.cuts.push_back(std::move(cut));
  // Limits in brackets come first, and are no origin.
  line = trim(line);
  if (line.starts_with('[') || line.starts_with("*["))
    line.remove_prefix(std::min(line.size(), line.find(']')));
  table.header.push_back(with_unit(label, with_stated_origin(label, unit, line)));
  return true;
}

// Reads on from the line "Byte-by-byte Description".
void read_cds_columns(LineReader& lines, Table& table) {
  table.header_line = lines.span().line;
  while (lines.next() && lines.span().line < table.header_line + kLongestHeader) {
    if (!add_cds_column(lines.text(), table) && is_rule(lines.text()) && !table.cuts.empty())
      return;
  }
}

bool starts_description(std::string_view line) {
  return lower(trim(line).substr(0, 24)) == "byte-by-byte description";
}

// At the CDS the description is in the file ReadMe.
std::optional<Table> read_with_readme(const SourcePointer& source) {
  const std::filesystem::path path = source->path();
  std::error_code ignored;
  const std::filesystem::path readme = path.parent_path() / "ReadMe";
  if (readme == path || !std::filesystem::is_regular_file(readme, ignored) ||
      std::filesystem::file_size(readme, ignored) == 0)
    return {};
  const std::string name = (path.extension() == ".gz" ? path.stem() : path.filename()).string();
  const Source description(readme);
  for (LineReader lines(description); lines.next();) {
    if (!starts_description(lines.text())) continue;
    Cells files;
    split_cells(lines.text().substr(lines.text().find(':') + 1), kBlanks, files);
    const auto is_this = [&](std::string_view pattern) {
      if (pattern.ends_with(',')) pattern.remove_suffix(1);
      return fnmatch(std::string(pattern.substr(pattern.rfind('/') + 1)).c_str(), name.c_str(),
                     0) == 0;
    };
    if (std::ranges::none_of(files, is_this)) continue;
    Table table;
    table.source = source;
    read_cds_columns(lines, table);
    if (table.cuts.empty()) return {};
    table.header_line = 1;
    table.notices.emplace_back("took the columns from the file ReadMe");
    return with_rows(std::move(table), {});
  }
  return {};
}

}  // namespace

std::string with_stated_origin(std::string_view name, std::string_view unit,
                               std::string_view description) {
  const TimeOrigin origin = stated_origin(description.substr(
      std::min(description.size(), std::max<std::size_t>(lower(description).find("jd"), 1) - 1)));
  const ColumnName column = parse_column_name(with_unit(std::string(name), unit));
  if (!origin || column.role != Role::time || column.origin.value_or(0) != 0)
    return std::string(unit);
  return fmt::format("{} since JD {}", is_missing(unit) ? "d" : unit, *origin);
}

std::optional<Table> read_ipac(const SourcePointer& source) {
  Table table;
  table.source = source;
  std::vector<Row> levels;  // names, types, units and nulls
  LineReader lines(*source);
  bool more = false;
  while ((more = lines.next()) && lines.span().line < kLongestHeader) {
    const std::string_view line = lines.text();
    if (!line.starts_with('|')) {
      if (has_content(line) && (!levels.empty() || is_mostly_digits(line))) break;
      table.preamble.append(line).append("\n");
      continue;
    }
    // A Markdown table has bars in its rows too.
    if (levels.size() == 4) return {};
    Row& cells = levels.emplace_back();
    if (levels.size() == 1) table.header_line = lines.span().line;
    for (std::size_t at = 0, next = 0; (next = line.find('|', at + 1)) != std::string_view::npos;
         at = next) {
      const std::string_view cell = line.substr(at + 1, next - at - 1);
      const std::size_t start =
          std::min(cell.size(), levels.size() < 3 ? cell.find_first_not_of(" -") : 0);
      cells.push_back(cell_text(cell.substr(
          start, levels.size() < 3 ? cell.find_last_not_of(" -") + 1 - start : cell.size())));
      if (levels.size() == 1) table.cuts.push_back({at + 1, next, ""});
    }
  }
  if (!more || levels.empty() || levels[0].size() < 2 ||
      lines.text().find('|') != std::string_view::npos ||
      std::ranges::any_of(levels[0], is_datum) ||
      (levels.size() > 1 && std::ranges::any_of(levels[1], is_datum))) {
    return {};
  }
  levels.resize(4);
  for (Row& cells : levels) cells.resize(table.cuts.size());
  for (std::size_t i = 0; i < table.cuts.size(); ++i) {
    table.header.push_back(with_unit(levels[0][i], levels[2][i] == "null" ? "" : levels[2][i]));
    table.cuts[i].null = levels[3][i];
  }
  return with_rows(std::move(table), lines.span());
}

std::optional<Table> read_cds(const SourcePointer& source) {
  Table table;
  table.source = source;
  LineReader lines(*source);
  for (int rows = 0;
       rows < 3 && lines.span().line < kLongestHeader && lines.next() && table.cuts.empty();) {
    rows += is_mostly_digits(lines.text());
    if (!starts_description(lines.text())) continue;
    read_cds_columns(lines, table);
    break;
  }
  if (table.cuts.empty()) return read_with_readme(source);
  // The rows follow the last rule, after any notes.
  Span last_rule = lines.span();
  std::size_t rows = 0;
  while (rows < kSampleRows && lines.next() &&
         lines.span().line < last_rule.line + kLongestHeader) {
    if (starts_description(lines.text()))
      source->fail(lines.span().line, "a second table: give each its own file");
    rows += is_mostly_digits(lines.text());
    if (is_rule(lines.text()) && rows < 3) std::tie(last_rule, rows) = std::pair(lines.span(), 0);
  }
  return with_rows(std::move(table), {last_rule.end, 0, last_rule.line + 1});
}

}  // namespace lenslag::reading
