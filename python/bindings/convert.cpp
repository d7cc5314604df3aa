#include "python/bindings/bindings.h"

namespace lenslag::python {
namespace {

template <class Number>
using InputArray = nb::ndarray<const Number, nb::c_contig, nb::device::cpu>;

template <class Number>
nb::object owning_array(std::vector<Number> values, std::vector<std::size_t> shape) {
  std::size_t size = 1;
  for (const std::size_t length : shape) size *= length;
  if (size != values.size()) shape = {values.size()};
  values.reserve(1);  // even an empty array needs an address
  auto* kept = new std::vector<Number>(std::move(values));
  const nb::capsule owner(kept,
                          [](void* p) noexcept { delete static_cast<std::vector<Number>*>(p); });
  return nb::cast(nb::ndarray<nb::numpy, Number>(kept->data(), shape.size(), shape.data(), owner));
}

// False unless `array` is contiguous and of exactly this type.
template <class Number, class Destination>
bool copy_array(nb::handle array, Destination& values) {
  InputArray<Number> typed;
  if (!nb::try_cast(array, typed, false)) return false;
  values = std::vector<Number>(typed.data(), typed.data() + typed.size());
  return true;
}

template <class Value>
std::vector<Value> cells_of(const Table& table, std::size_t column) {
  std::vector<Value> values;
  values.reserve(table.rows.size());
  for (const std::vector<Cell>& row : table.rows) values.push_back(std::get<Value>(row.at(column)));
  return values;
}

}  // namespace

nb::str to_python(const std::string& text) {
  PyObject* decoded = PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace");
  if (decoded == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(decoded);
}

nb::list to_python(const std::vector<std::string>& texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(to_python(text));
  return list;
}

nb::object to_python(std::vector<double> values, std::vector<std::size_t> shape) {
  if (shape.empty()) shape = {values.size()};
  return owning_array(std::move(values), std::move(shape));
}

nb::object to_python(std::vector<std::int64_t> values) {
  const std::size_t size = values.size();
  return owning_array(std::move(values), {size});
}

nb::dict to_python(const Record& record) {
  nb::dict all;
  for (const auto& [name, texts] : record.texts) all[to_python(name)] = to_python(texts);
  for (const auto& [name, array] : record.arrays) {
    all[to_python(name)] = owning_array(array.values, array.shape);
  }
  return all;
}

nb::list to_python(const Table& table) {
  nb::list columns;
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    const TableColumn& column = table.columns[i];
    const Cell first = !table.rows.empty()                            ? table.rows[0].at(i)
                       : column.unit.empty() && column.decimals == -1 ? Cell(std::string())
                                                                      : Cell(0.0);
    const nb::object values =
        std::visit([&]<class Value>(
                       const Value&) -> nb::object { return to_python(cells_of<Value>(table, i)); },
                   first);
    columns.append(nb::make_tuple(to_python(column.name), column.unit, values));
  }
  return columns;
}

std::string to_path(const nb::bytes& path) { return {path.c_str(), path.size()}; }

Record to_record(const nb::dict& arrays) {
  Record record;
  for (const auto [key, value] : arrays) {
    const auto name = nb::cast<std::string>(key);
    if (nb::isinstance<nb::list>(value)) {
      record.set_texts(name, nb::cast<std::vector<std::string>>(value));
      continue;
    }
    const auto array = nb::cast<InputArray<double>>(value);
    record.set(name, {array.data(), array.data() + array.size()},
               {array.shape_ptr(), array.shape_ptr() + array.ndim()});
  }
  return record;
}

Column to_column(nb::handle given) {
  Column column;
  column.name = nb::cast<std::string>(given.attr("name"));
  column.unit = nb::cast<std::string>(given.attr("unit"));
  const nb::object values = given.attr("values");
  if (nb::isinstance<nb::list>(values)) {
    Texts texts;
    for (const nb::handle text : values) {
      Py_ssize_t size = 0;
      const char* characters = PyUnicode_AsUTF8AndSize(text.ptr(), &size);
      if (characters == nullptr) throw nb::python_error();
      texts.push_back({characters, static_cast<std::size_t>(size)});
    }
    column.values = std::move(texts);
  } else if (!copy_array<double>(values, column.values) &&
             !copy_array<float>(values, column.values) &&
             !copy_array<std::int64_t>(values, column.values) &&
             !copy_array<std::uint64_t>(values, column.values) &&
             !copy_array<bool>(values, column.values)) {
    throw std::invalid_argument("column '" + column.name + "' holds neither numbers nor text");
  }
  std::vector<bool> mask;
  copy_array<bool>(nb::object(given.attr("mask")), mask);
  column.mask.assign(mask.begin(), mask.end());
  copy_array<std::uint64_t>(nb::object(given.attr("offsets")), column.offsets);
  return column;
}

std::map<std::string, std::vector<std::size_t>> nested_tables(const nb::list& columns) {
  const auto is_array = [](nb::handle column) { return !column.attr("offsets").is_none(); };
  const auto nest_of = [](nb::handle column) { return nb::cast<std::string>(column.attr("nest")); };
  std::map<std::string, std::vector<std::size_t>> tables;
  for (const nb::handle column : columns) {
    if (is_array(column)) tables.try_emplace(nest_of(column));
  }
  if (tables.empty()) tables.try_emplace("");
  for (auto& [nest, places] : tables) {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (!is_array(columns[i]) || nest_of(columns[i]) == nest) places.push_back(i);
    }
  }
  return tables;
}

}  // namespace lenslag::python
