#include "io/read/table.h"

#include <fmt/format.h>
#include <sys/stat.h>

#include <deque>
#include <tuple>

#include "io/read/formats/formats.h"
#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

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

void require_few_columns(const Table& table) {
  if (table.width <= kMaxColumns) return;
  table.source->fail(table.rows.line,
                     fmt::format("more than the limit of {} columns", kMaxColumns));
}

Table describe_text(const SourcePointer& source) {
  std::optional<Table> table;
  for (const auto read : {read_ecsv, read_ipac, read_cds, read_javelin}) {
    if (!table) table = read(source);
  }
  if (!table) table = find_layout(source);
  require_few_columns(*table);
  if (!table->typed) table->decimal = usual_decimal_mark(*table);
  return *table;
}

std::vector<Table> describe_all(const TypedTables& typed, const std::string& path) {
  std::vector<Table> tables;
  tables.reserve(typed.size());
  for (const auto& table : typed) {
    const std::string label =
        table->name.empty() ? std::to_string(tables.size() + 1) : quote(table->name);
    tables.push_back(describe_typed(table, path, typed.size() > 1 ? "table " + label : ""));
  }
  return tables;
}

std::vector<Table> read_tables(const std::string& path, bool folder) {
  if (folder && is_parquet_folder(path)) return describe_all(read_parquet_folder(path), path);
  const auto source = std::make_shared<const Source>(path);
  switch (source->format()) {
    case Format::fits:
      return describe_all(read_fits(source), path);
    case Format::xml:
      return describe_all(read_votable(*source), path);
    case Format::parquet:
      return describe_all(read_parquet(path), path);
    case Format::text:
      return {describe_text(source)};
    case Format::zip:
      break;
  }
  std::vector<Table> tables;
  for (Sheet& sheet : read_workbook(*source)) {
    const auto text = std::make_shared<const Source>(path, "sheet " + quote(sheet.name),
                                                     std::move(sheet.text), 0);
    tables.emplace_back(describe_text(text)).name = sheet.name;
  }
  return tables;
}

std::uint64_t bytes_held(const std::vector<Table>& tables) {
  std::uint64_t bytes = 0;
  for (const Table& table : tables) {
    bytes += table.typed ? table.typed->bytes : table.source->bytes_held();
  }
  return bytes;
}

std::vector<Table> kept_tables(const std::string& path) {
  // Smaller files are as quick to open again, and may be rewritten within a tick of the clock.
  constexpr std::uint64_t kWorthKeeping = 64 << 10;
  struct stat status {};
  stat(path.c_str(), &status);  // Source reports a failure
  using Version = std::tuple<std::string, ino_t, off_t, time_t, long>;
  const Version version{path, status.st_ino, status.st_size, status.st_ctim.tv_sec,
                        status.st_ctim.tv_nsec};
  thread_local std::deque<std::pair<Version, std::vector<Table>>> kept;
  for (const auto& [kept_version, tables] : kept) {
    if (kept_version == version) return tables;
  }

  std::vector<Table> tables = read_tables(path, S_ISDIR(status.st_mode));
  if (tables.empty()) throw InputError(as_utf8(path) + ": the file has no table");
  if (bytes_held(tables) < kWorthKeeping) return tables;
  kept.emplace_back(version, tables);
  std::uint64_t bytes = 0;
  for (const auto& file : kept) bytes += bytes_held(file.second);
  for (; kept.size() > 1 && (bytes > kMaxUnpackedBytes || kept.size() > kMaxBands);
       kept.pop_front()) {
    bytes -= bytes_held(kept.front().second);
  }
  return tables;
}

}  // namespace

void take_sample(Table& table) {
  table.sample.clear();
  for (RowReader rows(table); table.sample.size() < kSampleRows && rows.next();) {
    Row& row = table.sample.emplace_back(table.width);
    for (int i = 0; i < std::ssize(row); ++i) row[i] = rows.cell(i).substr(0, kMaxLineBytes);
  }
}

Table describe_typed(std::shared_ptr<const TypedTable> typed, const std::string& path,
                     const std::string& place) {
  Table table;
  table.source = std::make_shared<const Source>(path, place, "", 1);
  table.name = cell_text(typed->name);
  table.keywords = typed->keywords;
  table.separator = '\t';
  for (const Field& field : typed->fields) {
    table.header.push_back(with_unit(cell_text(field.name), field.unit));
  }
  table.width = table.header.size();
  table.rows = {0, typed->rows, 2};
  if (!typed->unreadable.empty()) {
    table.notices.push_back("not used, for their type: " + quote_all(typed->unreadable));
  }
  table.typed = std::move(typed);
  require_few_columns(table);
  take_sample(table);
  return table;
}

std::vector<Table> open_tables(const std::string& path, const ReadOptions& options) {
  std::vector<Table> tables = kept_tables(path);
  for (Table& table : tables) {
    if (!table.typed && options.decimal != DecimalMark::detect) table.decimal = options.decimal;
  }
  return tables;
}

Table open_table(const std::string& path, const ReadOptions& options) {
  return open_tables(path, options).front();
}

}  // namespace lenslag::reading
