// Rubin's forced sources have a visit in place of a time, which is in a table of visits.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/read/table.h"

namespace lenslag::reading {

// It has visits and their times, and no photometry.
bool lists_visits(const Table& table);

// The columns that a table of visits adds to the rows of another.
struct Visits {
  std::string path;
  Row titles;
  std::vector<Texts> columns;
  std::vector<std::pair<std::uint64_t, std::size_t>> rows;  // by the key of the visit

  // Empty for a visit that the table lacks.
  std::string_view cell(std::string_view visit, std::size_t column) const;
};

struct VisitJoin {
  std::shared_ptr<const Visits> visits;  // null if there is none
  int key = -1;
};

// Adds their columns to the table's header and sample, if it has visits but no times. They come
// from read.visits, else from `listed`, the file's other tables, or a file named so beside it.
// Throws InputError.
VisitJoin join_visits(Table& table, const std::string& listed, const ReadOptions& options);

}  // namespace lenslag::reading
