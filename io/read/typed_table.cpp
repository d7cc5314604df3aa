#include "io/read/typed_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "io/read/text.h"

namespace lenslag::reading {
namespace {

class WholeColumns : public TypedTable {
 public:
  Block block(std::size_t field, std::uint64_t, std::uint64_t) const override {
    return {0, columns[field]};
  }

  std::vector<std::shared_ptr<const Column>> columns;
};

}  // namespace

std::shared_ptr<TypedTable> table_of_columns(std::vector<Column> columns) {
  auto table = std::make_shared<WholeColumns>();
  if (!columns.empty()) table->rows = columns.front().rows();
  for (Column& column : columns) {
    const bool array = !column.offsets.empty();
    if (column.rows() != table->rows) {
      throw std::invalid_argument(fmt::format("column {} has {} rows, but the first has {}",
                                              quote(column.name), column.rows(), table->rows));
    }
    if ((!column.mask.empty() && column.mask.size() != column.size()) ||
        !std::ranges::is_sorted(column.offsets) ||
        (array && column.offsets.back() > column.size())) {
      throw std::invalid_argument(fmt::format(
          "the mask or offsets of column {} do not match its values", quote(column.name)));
    }
    table->fields.push_back({column.name, column.unit, array});
    table->bytes += column.bytes();
    table->columns.push_back(std::make_shared<const Column>(std::move(column)));
  }
  return table;
}

}  // namespace lenslag::reading
