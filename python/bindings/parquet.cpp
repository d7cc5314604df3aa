// Parquet files as the reader's tables, through lenslag._parquet. No Python object is held, as the
// reader keeps its tables for as long as a thread lives.
#include <algorithm>

#include "io/read/formats/parquet_module.h"
#include "python/bindings/bindings.h"

namespace lenslag::python {
namespace {

// A survey in order of time has each lens in every group of rows, so they are kept up to this size.
constexpr std::uint64_t kKeptParquetBytes = std::uint64_t{512} << 20;

template <class Function>
void with_pyarrow(Function function) {
  const nb::gil_scoped_acquire gil;
  try {
    function(nb::module_::import_("lenslag._parquet"));
  } catch (const nb::python_error& error) {
    throw std::runtime_error(std::string("the Parquet file is damaged or cut short: ") +
                             nb::str(error.value()).c_str());
  }
}

class PyarrowTable : public reading::TypedTable {
 public:
  explicit PyarrowTable(std::string path) : path_(std::move(path)) {}

  void add(const Column& column, std::size_t leaf) {
    fields.push_back({column.name, column.unit, !column.offsets.empty()});
    leaves_.push_back(leaf);
  }

  reading::Block block(std::size_t field, std::uint64_t row, std::uint64_t /*end*/) const override {
    if (auto kept = kept_.upper_bound({field, row}); kept != kept_.begin()) {
      --kept;
      if (kept->first.first == field && kept->second.holds(row)) return kept->second;
    }
    reading::Block read;
    with_pyarrow([&](const nb::module_& parquet) {
      const nb::object found =
          parquet.attr("read_block")(nb::bytes(path_.data(), path_.size()), leaves_.at(field), row);
      read = {nb::cast<std::uint64_t>(found[0]),
              std::make_shared<Column>(to_column(nb::object(found[1])))};
    });
    if (!read.holds(row)) throw std::runtime_error("the Parquet file lacks some of its rows");
    if ((kept_bytes_ += read.column->bytes()) > kKeptParquetBytes) {
      kept_.clear();
      kept_bytes_ = read.column->bytes();
    }
    return kept_[{field, read.first_row}] = read;
  }

 private:
  std::string path_;
  std::vector<std::size_t> leaves_;
  mutable std::map<std::pair<std::size_t, std::uint64_t>, reading::Block> kept_;
  mutable std::uint64_t kept_bytes_ = 0;
};

void open_with_pyarrow(const char* path, reading::ParquetFile* file) {
  with_pyarrow([&](const nb::module_& parquet) {
    const nb::object found = parquet.attr("describe")(nb::bytes(path));
    const nb::list columns(found[1]);
    for (const auto& [nest, leaves] : nested_tables(columns)) {
      const auto table = std::make_shared<PyarrowTable>(path);
      table->name = nest;
      table->rows = nb::cast<std::uint64_t>(found[0]);
      for (const std::size_t leaf : leaves) table->add(to_column(columns[leaf]), leaf);
      table->bytes = std::min(kKeptParquetBytes, 8 * table->rows * leaves.size());
      file->tables.push_back(table);
    }
    for (const nb::handle entry : nb::list(found[2])) {
      file->metadata[to_path(nb::bytes(entry[0]))] = to_path(nb::bytes(entry[1]));
    }
  });
}

}  // namespace

void read_parquet_with_pyarrow() { reading::parquet_opener = open_with_pyarrow; }

}  // namespace lenslag::python
