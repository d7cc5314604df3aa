// JAVELIN's files: the count of curves, and for each its count of rows and then the rows.
#include <fmt/format.h>

#include <cmath>

#include "io/read/formats/formats.h"
#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

class BlockLines {
 public:
  explicit BlockLines(const Source& source) : lines_(source) {}

  // The cells of the next line that starts with a number.
  bool next() {
    while (lines_.next()) {
      line_ = bare_line(lines_.text());
      const bool spaced =
          line_.find_first_of("; \t") != std::string::npos && line_.find('.') == std::string::npos;
      std::ranges::replace_if(
          line_, [&](char c) { return c == ';' || c == '|' || (c == ',' && !spaced); }, ' ');
      split_cells(line_, kBlanks, cells);
      if (has_content(line_) && !cells.empty() && parse_number(cells[0])) return true;
      if (preamble.size() > kMaxLineBytes) return false;
      preamble.append(lines_.text()).append("\n");
    }
    return false;
  }

  // Zero unless the line is a count.
  std::size_t count() const {
    const double value = cells.size() == 1 ? parse_number(cells[0]).value_or(Number{}).value : 0;
    return value >= 1 && value <= kMaxPoints && value == std::round(value)
               ? static_cast<std::size_t>(value)
               : 0;
  }
  std::uint64_t line() const { return lines_.span().line; }

  Cells cells;
  std::string preamble;

 private:
  LineReader lines_;
  std::string line_;
};

// Whether the file starts as JAVELIN's do. It looks no further than a few lines.
bool starts_with_count(const Source& source) {
  constexpr std::uint64_t kMostTitles = 50;
  for (LineReader lines(source); lines.next() && lines.span().line < kMostTitles;) {
    const std::string_view line = trim(bare_line(lines.text()));
    if (line.empty() || !is_digit(line[0])) continue;
    const std::string_view rest =
        line.substr(std::min(line.size(), line.find_first_not_of("0123456789")));
    return rest.substr(0, rest.find('#')).find_first_not_of(",;| \t") == std::string_view::npos;
  }
  return false;
}

}  // namespace

std::optional<Table> read_javelin(const SourcePointer& source) {
  if (!starts_with_count(*source)) return {};
  BlockLines lines(*source);
  const std::size_t curves = lines.next() ? lines.count() : 0;
  if (curves == 0 || curves > kMaxImages || !lines.next() || lines.count() == 0) return {};
  std::vector<Column> columns{
      {"image", Texts()}, {"time", Texts()}, {"value", Texts()}, {"error", Texts()}};
  const auto add = [&](std::size_t column, std::string_view cell) {
    std::get<Texts>(columns[column].values).push_back(cell);
  };
  // The format does not say, but a lensed image is of magnitude 14 to 26.
  bool magnitudes = true;
  bool fluxes = true;
  for (std::size_t curve = 0; curve < curves; ++curve) {
    if (curve > 0 && (!lines.next() || lines.count() == 0)) {
      source->fail(lines.line(), fmt::format("the count of rows of curve {} of {} should be here",
                                             curve + 1, curves));
    }
    for (std::size_t left = lines.count(); left > 0; --left) {
      if (!lines.next() || lines.cells.size() != 3) {
        source->fail(lines.line(), fmt::format("curve {} lacks {} rows of time, value and error",
                                               curve + 1, left));
      }
      if (columns[0].size() == kMaxPoints)
        source->fail(fmt::format("more than the limit of {} points a lens", kMaxPoints));
      add(0, std::string(1, static_cast<char>('A' + curve)));
      for (std::size_t i = 0; i < 3; ++i) add(i + 1, lines.cells[i]);
      const double value = parse_number(lines.cells[1]).value_or(Number{NAN}).value;
      magnitudes &= !(value < 14 || value > 26);
      fluxes &= !(value <= 35 && (value < 0 || value > 1e-6));
    }
  }
  if (lines.next())
    source->fail(lines.line(), fmt::format("rows follow the last of the {} curves", curves));
  Table table = describe_typed(table_of_columns(std::move(columns)), source->path(), "");
  table.preamble = std::move(lines.preamble);
  table.likely_unit = magnitudes ? StatedUnit::magnitude
                      : fluxes   ? StatedUnit::flux
                                 : StatedUnit::detect;
  table.notices.emplace_back("took JAVELIN's curves as the images A, B, ...");
  return table;
}

}  // namespace lenslag::reading
