// One leaf column of one row group, read forwards through Apache Arrow's decoders.
#pragma once

#include <parquet/column_reader.h>
#include <parquet/file_reader.h>

#include <memory>

#include "io/read/column.h"

namespace lenslag::reading {

class LeafReader {
 public:
  virtual ~LeafReader() = default;

  // Passes over `skipped` rows, and gives the next `count`.
  virtual Column read(std::int64_t skipped, std::int64_t count) = 0;
};

bool is_readable(const parquet::ColumnDescriptor& leaf);
// Dates and timestamps are read as MJD.
bool has_dates(const parquet::ColumnDescriptor& leaf);

std::unique_ptr<LeafReader> open_leaf(parquet::RowGroupReader& group,
                                      const parquet::ColumnDescriptor& leaf, int number,
                                      arrow::MemoryPool* pool);

}  // namespace lenslag::reading
