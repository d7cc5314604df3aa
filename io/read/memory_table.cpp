#include "io/read/memory_table.h"

#include "io/read/listing/listing.h"
#include "io/read/points/part_reader.h"

namespace lenslag {

namespace {

std::map<std::string, std::vector<Column>> as_only_table(std::vector<Column> columns) {
  std::map<std::string, std::vector<Column>> tables;
  tables[""] = std::move(columns);
  return tables;
}

}  // namespace

MemoryTable::MemoryTable(std::vector<Column> columns, const std::string& name)
    : MemoryTable(as_only_table(std::move(columns)), name) {}

MemoryTable::MemoryTable(std::map<std::string, std::vector<Column>>&& tables,
                         const std::string& name) {
  try {
    std::vector<reading::Table> described;
    described.reserve(tables.size());
    for (auto& [label, columns] : tables) {
      const auto typed = reading::table_of_columns(std::move(columns));
      typed->name = label;
      described.push_back(
          reading::describe_typed(typed, name, tables.size() > 1 ? "table " + label : ""));
    }
    if (described.empty()) throw std::invalid_argument("there is no table");
    tables_ = std::make_shared<const std::vector<reading::Table>>(std::move(described));
  } catch (const std::invalid_argument& error) {
    throw InputError(name + ": " + error.what());
  }
}

Catalog MemoryTable::list(const ReadOptions& options) const {
  return reading::list_table(*tables_, options);
}

LoadedLens MemoryTable::read(const CatalogEntry& entry, const ReadOptions& options) const {
  return reading::read_parts(entry, options, [&](const std::string&, const reading::Part& part) {
    return tables_->at(part.table.empty() ? 0 : std::stoul(part.table));
  });
}

}  // namespace lenslag
