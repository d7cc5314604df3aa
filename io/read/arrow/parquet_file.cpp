// The tables of a Parquet file. This folder alone links Apache Arrow.
#include <arrow/memory_pool.h>
#include <arrow/type.h>
#include <arrow/util/config.h>
#include <arrow/util/key_value_metadata.h>
#include <parquet/arrow/schema.h>
#include <parquet/metadata.h>

#include <algorithm>
#include <filesystem>

#include "io/read/arrow/leaf_reader.h"
#include "io/read/formats/parquet_module.h"
#include "io/read/limits.h"

namespace lenslag::reading {
namespace {

// A survey in order of time has each lens in every block, so the blocks are kept up to this size.
constexpr std::uint64_t kKeptBytes = 96 * kMiB;
constexpr std::int64_t kValuesABlock = 4096;

arrow::MemoryPool* page_pool() {
#if ARROW_VERSION_MAJOR >= 22
  // A page may claim any size. Real ones have a megabyte.
  static auto* const pool = new arrow::CappedMemoryPool(arrow::system_memory_pool(), 512 * kMiB);
  return pool;
#else
  return arrow::system_memory_pool();
#endif
}

[[noreturn]] void fail_parquet(const std::exception& error) {
  const std::string cause = error.what();
  throw std::runtime_error("the Parquet file is damaged or cut short: " +
                           cause.substr(0, std::min(cause.find('\n'), kMaxNameBytes)));
}

class ParquetColumns {
 public:
  explicit ParquetColumns(const std::string& path) {
    parquet::ReaderProperties properties(page_pool());
    properties.enable_buffered_stream();
    reader_ = parquet::ParquetFileReader::OpenFile(path, false, properties);
    metadata_ = reader_->metadata();
    // Runs of one value pack to nothing, but measurements do not.
    const auto most_rows =
        static_cast<std::int64_t>(kMaxPoints + 20 * std::filesystem::file_size(path));
    for (int i = 0; i < metadata_->num_row_groups(); ++i) {
      const std::int64_t rows = metadata_->RowGroup(i)->num_rows();
      if (rows < 0 || rows > most_rows - starts_.back())
        throw std::runtime_error("it claims more than the limit of 20 rows a byte");
      starts_.push_back(starts_.back() + rows);
    }
  }

  const parquet::FileMetaData& metadata() const { return *metadata_; }
  std::int64_t rows() const { return starts_.back(); }

  Block block(int leaf, std::int64_t row) {
    Leaf& state = leaves_[leaf];
    if (state.last.holds(row)) return state.last;
    if (const auto after = state.kept.upper_bound(row);
        after != state.kept.begin() && std::prev(after)->second.holds(row)) {
      return std::prev(after)->second;
    }
    const int group =
        static_cast<int>(std::ranges::upper_bound(starts_, row) - starts_.begin()) - 1;
    const std::int64_t rows = starts_[group + 1] - starts_[group];
    const std::int64_t values = metadata_->RowGroup(group)->ColumnChunk(leaf)->num_values();
    const std::int64_t each =
        std::max<std::int64_t>(1, kValuesABlock / std::max<std::int64_t>(1, values / rows));
    const std::int64_t first = row - (row - starts_[group]) % each;
    const std::int64_t count = std::min(each, starts_[group + 1] - first);
    std::unique_ptr<LeafReader> reader = std::move(state.reader);  // a failure leaves none behind
    if (!reader || state.group != group || state.next_row > first) {
      reader = open_leaf(*reader_->RowGroup(group), *metadata_->schema()->Column(leaf), leaf,
                         page_pool());
      state.group = group;
      state.next_row = starts_[group];
    }
    state.last = {static_cast<std::uint64_t>(first),
                  std::make_shared<Column>(reader->read(first - state.next_row, count))};
    state.next_row = first + count;
    // A reader holds a page and a dictionary, which a table of hundreds of columns cannot afford.
    if (page_pool()->bytes_allocated() < static_cast<std::int64_t>(kKeptBytes / 2))
      state.reader = std::move(reader);
    if ((kept_bytes_ += state.last.column->bytes()) <= kKeptBytes) state.kept[first] = state.last;
    return state.last;
  }

 private:
  struct Leaf {
    std::unique_ptr<LeafReader> reader;
    int group = 0;
    std::int64_t next_row = 0;
    Block last;
    std::map<std::int64_t, Block> kept;
  };

  std::unique_ptr<parquet::ParquetFileReader> reader_;
  std::shared_ptr<parquet::FileMetaData> metadata_;
  std::vector<std::int64_t> starts_{0};  // of the row groups
  std::map<int, Leaf> leaves_;
  std::uint64_t kept_bytes_ = 0;
};

class ParquetTable : public TypedTable {
 public:
  Block block(std::size_t field, std::uint64_t row, std::uint64_t) const override {
    try {
      return columns->block(leaves[field], static_cast<std::int64_t>(row));
    } catch (const std::exception& error) {
      fail_parquet(error);
    }
  }

  std::shared_ptr<ParquetColumns> columns;
  std::vector<int> leaves;
};

void gather_units(const arrow::FieldVector& fields, std::map<std::string, std::string>& units) {
  for (const auto& field : fields) {
    for (const char* key : {"unit", "units", "ivoa:unit"}) {
      if (field->metadata() && field->metadata()->Contains(key))
        units[field->name()] = field->metadata()->Get(key).ValueOr("");
    }
    if (field->type()->id() == arrow::Type::DURATION) {
      constexpr const char* kUnits[] = {"s", "ms", "1e-6 s", "1e-9 s"};
      units[field->name()] = kUnits[static_cast<const arrow::DurationType&>(*field->type()).unit()];
    }
    gather_units(field->type()->fields(), units);
  }
}

struct LeafName {
  std::string parent;  // lc, in lc.list.element.mjd
  std::string name;
};

LeafName name_of(const parquet::ColumnDescriptor& leaf) {
  LeafName split;
  const std::vector<std::string> steps = leaf.path()->ToDotVector();
  for (const std::string& step : steps) {
    const bool wrapper = step == "list" || step == "element" || step == "item" || step == "bag" ||
                         step == "array_element" || step == "array";
    if (wrapper && !split.name.empty()) continue;
    split.parent.append(split.parent.empty() ? "" : "_").append(split.name);
    split.name = step;
  }
  return split;
}

TypedTables list_parquet_tables(const std::shared_ptr<ParquetColumns>& columns) {
  const parquet::SchemaDescriptor& schema = *columns->metadata().schema();
  if (static_cast<std::size_t>(schema.num_columns()) > kMaxColumns)
    throw std::runtime_error("it has more than the limit of columns");
  std::map<std::string, std::string> units;
  std::shared_ptr<arrow::Schema> described;
  if (parquet::arrow::FromParquetSchema(&schema, parquet::ArrowReaderProperties(),
                                        columns->metadata().key_value_metadata(), &described)
          .ok()) {
    gather_units(described->fields(), units);
  }
  std::vector<LeafName> names;
  std::vector<std::string> nests;
  for (int i = 0; i < schema.num_columns(); ++i) {
    const LeafName& name = names.emplace_back(name_of(*schema.Column(i)));
    if (schema.Column(i)->max_repetition_level() > 0 && std::ranges::count(nests, name.parent) == 0)
      nests.push_back(name.parent);
  }
  if (nests.empty()) nests.emplace_back();
  TypedTables tables;
  for (const std::string& nest : nests) {
    const auto table = std::make_shared<ParquetTable>();
    table->columns = columns;
    table->name = nest;
    table->rows = columns->rows();
    for (int i = 0; i < schema.num_columns(); ++i) {
      const parquet::ColumnDescriptor& leaf = *schema.Column(i);
      const bool array = leaf.max_repetition_level() > 0;
      if (array && names[i].parent != nest) continue;
      // Structs A and B, each with a mag, are A_mag and B_mag.
      const bool shared = !array && !names[i].parent.empty() &&
                          std::ranges::count(names, names[i].name, &LeafName::name) > 1;
      const std::string name = shared ? names[i].parent + "_" + names[i].name : names[i].name;
      if (!is_readable(leaf)) {
        table->unreadable.push_back(name);
        continue;
      }
      table->fields.push_back({name, has_dates(leaf) ? "MJD" : units[names[i].name], array});
      table->leaves.push_back(i);
    }
    tables.push_back(table);
  }
  return tables;
}

}  // namespace
}  // namespace lenslag::reading

void lenslag_open_parquet(const char* path, lenslag::reading::ParquetFile* file) {
  using namespace lenslag::reading;
  try {
    const auto columns = std::make_shared<ParquetColumns>(path);
    file->tables = list_parquet_tables(columns);
    // Decoded, a value takes about four times its bytes in the file, and a constant far more.
    const std::uint64_t size = std::filesystem::file_size(path);
    const std::uint64_t cells = columns->rows() * columns->metadata().num_columns();
    file->tables.front()->bytes = std::min(kKeptBytes, std::max(4 * size, 9 * cells));
    const auto& metadata = columns->metadata().key_value_metadata();
    for (std::int64_t i = 0; metadata && i < metadata->size(); ++i)
      file->metadata[metadata->key(i)] = metadata->value(i);
  } catch (const std::exception& error) {
    fail_parquet(error);
  }
}
