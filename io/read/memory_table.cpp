#include "io/read/memory_table.h"

#include "io/read/listing/listing.h"
#include "io/read/points/part_reader.h"

namespace lenslag {

MemoryTable::MemoryTable(std::vector<Column> columns, const std::string& name) {
  try {
    table_ = std::make_shared<const reading::Table>(
        reading::describe_typed(reading::table_of_columns(std::move(columns)), name, ""));
  } catch (const std::invalid_argument& error) {
    throw InputError(name + ": " + error.what());
  }
}

Catalog MemoryTable::list(const ReadOptions& options) const {
  return reading::list_table(*table_, options);
}

LoadedLens MemoryTable::read(const CatalogEntry& entry, const ReadOptions& options) const {
  return reading::read_parts(entry, options,
                             [&](const std::string&, const reading::Part&) { return *table_; });
}

}  // namespace lenslag
