// Lenses from columns in memory, by the same rules as from a file.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "io/read/catalog.h"
#include "io/read/column.h"

namespace lenslag {

namespace reading {
struct Table;
}

// Copies share the columns, and any number of threads may read at once.
class MemoryTable {
 public:
  // `name` stands for the file's name: in messages, and for a lens that no column names. Throws
  // InputError if the columns differ in length.
  MemoryTable(std::vector<Column> columns, const std::string& name);
  // Several tables by name, as a frame's nested columns are. They are chosen as a file's are.
  MemoryTable(std::map<std::string, std::vector<Column>>&& tables, const std::string& name);

  // As list_lenses and read_lens: an entry has the lens's own options, such as its redshift, and a
  // lens that cannot be read still has its entry.
  Catalog list(const ReadOptions& options) const;
  LoadedLens read(const CatalogEntry& entry, const ReadOptions& options) const;

 private:
  std::shared_ptr<const std::vector<reading::Table>> tables_;
};

}  // namespace lenslag
