#include "io/table/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <stdexcept>

namespace lenslag {
namespace {

// Names come from input files, and must not drive the terminal.
std::string printable(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < 0x20 || c == 0x7f; }, '?');
  return text;
}

std::size_t display_width(const std::string& text) {
  return std::ranges::count_if(text, [](unsigned char c) { return (c & 0xc0) != 0x80; });
}

std::string aligned_cell(const Cell& cell, int decimals) {
  if (const auto* text = std::get_if<std::string>(&cell)) return printable(*text);
  if (const auto* integer = std::get_if<std::int64_t>(&cell)) return std::to_string(*integer);
  const double number = std::get<double>(cell);
  if (std::isnan(number)) return "-";
  return decimals < 0 ? fmt::format("{:.5g}", number) : fmt::format("{:.{}f}", number, decimals);
}

bool is_text_column(const Table& table, std::size_t column) {
  return table.rows.empty() || std::holds_alternative<std::string>(table.rows[0].at(column));
}

std::string aligned_table(const Table& table) {
  std::vector<std::vector<std::string>> lines(1);
  for (const TableColumn& column : table.columns) lines[0].push_back(printable(column.name));
  for (const std::vector<Cell>& row : table.rows) {
    std::vector<std::string>& line = lines.emplace_back();
    for (std::size_t i = 0; i < table.columns.size(); ++i) {
      line.push_back(aligned_cell(row.at(i), table.columns[i].decimals));
    }
  }
  std::vector<std::size_t> widths(table.columns.size());
  for (const auto& line : lines) {
    for (std::size_t i = 0; i < widths.size(); ++i) {
      widths[i] = std::max(widths[i], display_width(line[i]));
    }
  }
  std::string out;
  for (const auto& line : lines) {
    std::string text;
    for (std::size_t i = 0; i < widths.size(); ++i) {
      const std::string padding(widths[i] - display_width(line[i]), ' ');
      text += (is_text_column(table, i) ? line[i] + padding : padding + line[i]) + "  ";
    }
    text.erase(text.find_last_not_of(' ') + 1);
    out += text + '\n';
  }
  return out;
}

std::string csv_cell(const Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) return csv_text(*text);
  if (const auto* integer = std::get_if<std::int64_t>(&cell)) return std::to_string(*integer);
  const double number = std::get<double>(cell);
  return std::isnan(number) ? "nan" : fmt::format("{}", number);
}

std::string csv_table(const Table& table) {
  std::string out;
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    out += (i > 0 ? "," : "") + csv_text(table.columns[i].name);
  }
  out += '\n';
  for (const std::vector<Cell>& row : table.rows) {
    for (std::size_t i = 0; i < row.size(); ++i) out += (i > 0 ? "," : "") + csv_cell(row[i]);
    out += '\n';
  }
  return out;
}

std::string ecsv_header(const Table& table) {
  constexpr std::array kTypes{"string", "float64", "int64"};
  std::string out = "# %ECSV 1.0\n# ---\n# datatype:\n";
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    const TableColumn& column = table.columns[i];
    out += "# - {name: " + json_text(column.name);
    if (!column.unit.empty()) out += ", unit: " + json_text(column.unit);
    out += fmt::format(", datatype: {}}}\n",
                       kTypes.at(table.rows.empty() ? 0 : table.rows[0].at(i).index()));
  }
  return out + "# delimiter: ','\n";
}

std::string json_cell(const Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) return json_text(*text);
  const auto* number = std::get_if<double>(&cell);
  return number != nullptr && !std::isfinite(*number) ? "null" : csv_cell(cell);
}

std::string json_table(const Table& table) {
  std::vector<std::string> keys;
  keys.reserve(table.columns.size());
  for (const TableColumn& column : table.columns) keys.push_back(json_text(column.name) + ": ");
  std::string out = "[";
  for (const std::vector<Cell>& row : table.rows) {
    out += out.size() > 1 ? ",\n  {" : "\n  {";
    for (std::size_t i = 0; i < keys.size(); ++i) {
      out += (i > 0 ? ", " : "") + keys[i] + json_cell(row.at(i));
    }
    out += '}';
  }
  return out + (table.rows.empty() ? "]\n" : "\n]\n");
}

}  // namespace

TableFormat parse_table_format(std::string_view name) {
  if (name == "table") return TableFormat::table;
  if (name == "csv") return TableFormat::csv;
  if (name == "ecsv") return TableFormat::ecsv;
  if (name == "json") return TableFormat::json;
  throw std::invalid_argument(
      fmt::format("the format is '{}', but it must be table, csv, ecsv or json", name));
}

std::string format_table(const Table& table, TableFormat format) {
  if (format == TableFormat::table) return aligned_table(table);
  if (format == TableFormat::json) return json_table(table);
  return (format == TableFormat::ecsv ? ecsv_header(table) : "") + csv_table(table);
}

std::string csv_text(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0;
  std::string safe = (formula ? "'" : "") + std::string(text);
  // A row that began with '#' would be read as a comment.
  if (safe.find_first_of(",\"\r\n") == std::string::npos && !safe.starts_with('#')) return safe;
  std::string quoted = "\"";
  for (const char c : safe) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string json_text(std::string_view text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace lenslag
