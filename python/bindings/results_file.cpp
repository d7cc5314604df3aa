// The layout of results files, on columns that h5py reads and writes.
#include "engine/fit/lens_fit.h"
#include "engine/fit/option_use.h"
#include "io/results/lens_reader.h"
#include "kernels/filter/simd_target.h"
#include "python/bindings/bindings.h"

namespace lenslag::python {
namespace {

// As numpy spells them; text has no one type.
const char* stored_dtype(ColumnType type) {
  return type == ColumnType::text            ? ""
         : type == ColumnType::real          ? "f8"
         : type == ColumnType::range         ? "(2,)i8"
         : type == ColumnType::checksum      ? "u8"
         : type == ColumnType::small_integer ? "i4"
                                             : "i8";
}

ColumnSource column_of(const nb::callable& open, const ColumnLayout& layout) {
  const bool widened = layout.type == ColumnType::small_integer;
  const nb::object column = open(layout.path, widened ? "i8" : stored_dtype(layout.type));
  return {nb::cast<std::uint64_t>(column[0]), nb::cast<std::size_t>(column[1]),
          [read = nb::object(column[2])](RowRange rows, std::string& bytes) {
            const auto given = nb::cast<nb::bytes>(read(rows.first, rows.end));
            if (given.size() != bytes.size()) throw std::runtime_error("a column has changed");
            bytes.assign(given.c_str(), given.size());
          }};
}

nb::list take_columns(ColumnBuffer& buffer) {
  nb::list columns;
  for (const auto& [path, column] : buffer.columns()) {
    nb::list parts;
    for (const std::string& text : column.texts) parts.append(nb::bytes(text.data(), text.size()));
    if (!column.numbers.empty())
      parts.append(nb::bytes(column.numbers.data(), column.numbers.size()));
    columns.append(nb::make_tuple(path, stored_dtype(column.type), column.compressed, parts));
  }
  buffer.clear();
  return columns;
}

nb::dict describe_python_run(const OptionValues& given) {
  const Settings settings(run_options(Settings(given)));
  nb::dict run;
  run["program_version"] = LENSLAG_VERSION;
  run["simd_target"] = std::string(simd_target());
  run["command"] = "run";
  run["shard"] = "";
  run["effective_options"] = to_python(effective_options(settings));
  run["methods"] = to_python(OptionTable::split(settings.values().at("run.method"), ','));
  run["options"] = settings.values();
  return run;
}

}  // namespace

void bind_results_file(nb::module_& module) {
  nb::dict attributes;
  attributes["format"] = kResultsFormatName;
  attributes["format_version"] = kResultsFormat;
  attributes["sign"] = kSignConvention;
  module.attr("FILE_ATTRIBUTES") = attributes;
  module.def("describe_run", describe_python_run);
  nb::class_<LensReader>(module, "LensReader")
      .def("__init__",
           [](LensReader* reader, int format, const nb::callable& open) {
             new (reader) LensReader(
                 format, [&](const ColumnLayout& layout) { return column_of(open, layout); });
           })
      .def("load", &LensReader::load);
  nb::class_<ColumnBuffer>(module, "ColumnBuffer")
      .def(nb::init<>())
      .def("add",
           [](ColumnBuffer& buffer, const LensResult& lens) {
             buffer.add(lens);
             return buffer.bytes();
           })
      .def("take", take_columns);
}

}  // namespace lenslag::python
