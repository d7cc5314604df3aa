// What the parts of the module lenslag._core share. They only convert, and release the GIL.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <string>
#include <vector>

#include "io/read/column.h"
#include "io/results/lens_result.h"
#include "io/table/table.h"

namespace lenslag::python {

namespace nb = nanobind;

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

// Bytes that are not UTF-8, as in a file's name, are replaced.
nb::str to_python(const std::string& text);
nb::list to_python(const std::vector<std::string>& texts);
// A numpy array that owns its values.
nb::object to_python(std::vector<double> values, std::vector<std::size_t> shape = {});
nb::object to_python(std::vector<std::int64_t> values);
// Arrays and lists of texts, by name.
nb::dict to_python(const Record& record);
// A list of (name, unit, values).
nb::list to_python(const Table& table);

std::string to_path(const nb::bytes& path);
Record to_record(const nb::dict& arrays);
// From a _tables_in.Column.
Column to_column(nb::handle column);
// Each nested column makes a table with the plain ones: its name, and the places of its columns.
std::map<std::string, std::vector<std::size_t>> nested_tables(const nb::list& columns);

void read_parquet_with_pyarrow();

void bind_fitting(nb::module_& module);
void bind_hubble(nb::module_& module);
void bind_likelihood(nb::module_& module);
void bind_results(nb::module_& module);
void bind_results_file(nb::module_& module);

}  // namespace lenslag::python
