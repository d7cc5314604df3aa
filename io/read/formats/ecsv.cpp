// ECSV, and the YAML in which astropy describes the columns of other formats too.
#include "io/read/formats/formats.h"
#include "io/read/gzip.h"
#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr std::size_t kAnywhere = std::string_view::npos;

std::string_view yaml_value(std::string_view item, std::string_view key) {
  const std::size_t at = item.find(key);
  if (at == kAnywhere) return {};
  item = trim(item.substr(at + key.size()));
  if (item.starts_with('\'') || item.starts_with('"'))
    return item.substr(1, item.find(item[0], 1) - 1);
  return trim(item.substr(0, item.find_first_of(",}\n")));
}

// A Time has no unit but a format, under the column's name in __serialized_columns__.
std::string unit_of_time(std::string_view yaml, std::string_view column) {
  const std::size_t at =
      yaml.find(" " + std::string(column) + ":\n", yaml.find("__serialized_columns__"));
  if (at == kAnywhere) return "";
  const std::string_view kind = yaml_value(yaml.substr(at), "__class__: ");
  const std::string_view format = yaml_value(yaml.substr(at), " format: ");
  if (kind.ends_with(".TimeDelta")) return format == "sec" ? "s" : "d";
  if (!kind.ends_with(".Time")) return "";
  if (format == "jd") return "JD";
  if (format.starts_with("unix")) return "s since 1970-01-01";
  if (format == "gps") return "s since 1980-01-06";
  if (format == "cxcsec") return "s since 1998-01-01";
  if (format == "decimalyear") return "date";
  if (format == "plot_date") return "d";
  return format == "jyear" || format == "byear" ? "yr" : "MJD";
}

// Gaia writes a source's whole curve in one row, as cells such as "[1.5,2.5]".
Table read_array_cells(const SourcePointer& source, const std::string& yaml, LineReader& lines) {
  const char separator = yaml_value(yaml, "delimiter: ") == "," ? ',' : kBlanks;
  Cells cells;
  split_cells(lines.text(), separator, cells);
  std::vector<Column> columns;
  for (const std::string_view name : cells) {
    const bool array = !yaml_value(astropy_item(yaml, name), "subtype: ").empty();
    columns.push_back({cell_text(name),
                       Texts(),
                       astropy_unit(yaml, name),
                       {},
                       std::vector<std::uint64_t>(array ? 1 : 0)});
  }
  Cells elements;
  while (lines.next()) {
    if (!has_content(lines.text())) continue;
    split_cells(lines.text(), separator, cells);
    if (cells.size() != columns.size())
      source->fail(lines.span().line, "the row has not one cell for each column");
    std::size_t bytes = 0;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      auto& texts = std::get<Texts>(columns[i].values);
      if (columns[i].offsets.empty()) {
        texts.push_back(cells[i]);
      } else {
        std::string list = cell_text(cells[i]);
        std::erase_if(list, [](char c) { return c == '[' || c == ']'; });
        split_cells(list, ',', elements);
        for (std::size_t k = 0; k < elements.size() && !list.empty(); ++k)
          texts.push_back(elements[k]);
        columns[i].offsets.push_back(texts.size());
      }
      bytes += columns[i].bytes();
    }
    if (bytes > kMaxUnpackedBytes) fail_unpacked_size(*source);
  }
  return describe_typed(table_of_columns(std::move(columns)), source->path(), "");
}

}  // namespace

std::string_view astropy_item(std::string_view yaml, std::string_view column) {
  const std::string_view list =
      yaml.substr(0, std::min(yaml.find("\nmeta:"), yaml.find("\n# meta:")));
  const auto next_item = [&](std::size_t from) {
    return std::min(
        {list.find("\n# - ", from), list.find("\n- ", from), list.find("\n# -\n", from)});
  };
  for (std::size_t at = next_item(0); at != kAnywhere;) {
    const std::size_t next = next_item(at + 1);
    const std::string_view item = list.substr(at, next - at);
    if (yaml_value(item, "name: ") == column) return item;
    at = next;
  }
  return {};
}

std::string astropy_unit(std::string_view yaml, std::string_view column) {
  const std::string_view unit = yaml_value(astropy_item(yaml, column), " unit: ");
  return unit.empty() ? unit_of_time(yaml, column) : std::string(unit);
}

std::optional<Table> read_ecsv(const SourcePointer& source) {
  constexpr std::size_t kMostTitles = 5;
  constexpr std::size_t kLongestYaml = 256 << 10;
  std::string yaml;
  LineReader lines(*source);
  while (lines.next() && yaml.size() < kLongestYaml) {
    const std::string_view line = bare_line(lines.text());
    if (yaml.empty() && lower(line).find("%ecsv") == kAnywhere) {
      if (lines.span().line > kMostTitles) return {};
    } else if (has_content(line)) {
      if (yaml.find("subtype: ") != kAnywhere && yaml.find("subtype: json") == kAnywhere)
        return read_array_cells(source, yaml, lines);
      break;
    } else {
      yaml.append(line).append("\n");
    }
  }
  if (yaml.empty()) return {};
  Table table = find_layout(source);
  if (table.header.size() > kMaxColumns) return table;
  // Whoever changes the case of a file changes that of its keys too.
  if (yaml.find("name: ") == kAnywhere) yaml = lower(yaml);
  for (std::string& title : table.header) {
    const std::string unit = astropy_unit(yaml, title);
    title = with_unit(title, unit.empty() ? astropy_unit(lower(yaml), lower(title)) : unit);
  }
  return table;
}

}  // namespace lenslag::reading
