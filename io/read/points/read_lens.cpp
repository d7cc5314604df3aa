#include <fmt/format.h>
#include <fmt/ranges.h>

#include <charconv>

#include "io/read/points/part_reader.h"
#include "io/read/points/raw_lens.h"
#include "io/read/text.h"

namespace lenslag {

LoadedLens reading::read_parts(const CatalogEntry& entry, const ReadOptions& options,
                               const OpenPart& open) {
  if (entry.files.empty()) throw InputError(entry.name + ": no file is given");
  std::vector<Part> parts = decode_parts(entry.locator);
  parts.resize(entry.files.size());
  RawLens raw;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (!parts[i].failure.empty()) throw InputError(parts[i].failure);
    read_part(open(entry.files[i], parts[i]), parts[i], i, options, raw);
  }
  try {
    return assemble_lens(std::move(raw), entry.name, options);
  } catch (const std::invalid_argument& error) {
    const std::string lens = parts[0].lens.empty() ? "" : " lens " + quote(parts[0].lens) + ":";
    throw InputError(fmt::format("{}:{} {}", as_utf8(entry.files[0]), lens, error.what()));
  }
}

LoadedLens read_lens(const CatalogEntry& entry, const ReadOptions& options) {
  // A file of several tables is opened once for them all.
  std::vector<reading::Table> tables;
  return reading::read_parts(
      entry, options, [&](const std::string& path, const reading::Part& part) {
        if (tables.empty() || tables[0].source->path() != path)
          tables = reading::open_tables(path, options);
        std::size_t number = 0;
        std::from_chars(part.table.data(), part.table.data() + part.table.size(), number);
        if (number >= tables.size())
          tables[0].source->fail("the file has changed since its lenses were listed");
        return tables[number];
      });
}

std::string describe_columns(const std::vector<ColumnUse>& columns) {
  std::vector<std::string> uses;
  uses.reserve(columns.size());
  for (const ColumnUse& use : columns) {
    uses.push_back(fmt::format("{} ({})", use.column.empty() ? "unnamed" : use.column, use.role));
  }
  return fmt::format("{}{}", kColumnsNotice, fmt::join(uses, ", "));
}

Lens read_lens_file(const std::string& path, const ReadOptions& options) {
  const Catalog catalog = list_lenses({path}, options);
  if (catalog.entries.size() != 1) {
    throw InputError(
        fmt::format("{}: it holds {} lenses, but one is needed", path, catalog.entries.size()));
  }
  return read_lens(catalog.entries.front(), options).lens;
}

}  // namespace lenslag
