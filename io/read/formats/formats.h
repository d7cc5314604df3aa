// The formats that are more than delimited text. Each function throws InputError.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/read/table.h"

namespace lenslag::reading {

using SourcePointer = std::shared_ptr<const Source>;

TypedTables read_fits(const SourcePointer& source);
TypedTables read_votable(const Source& source);
// As parse_xml reads; throws std::runtime_error with the cause alone.
TypedTables parse_votable(const std::function<void(std::string&)>& read);
TypedTables read_parquet(const std::string& path);

// A HATS catalog, or the parts of one table as Arrow, Dask and Spark write them.
bool is_parquet_folder(const std::string& path);
// A HATS catalog of margins or indices, which repeats the rows of another.
bool is_hats_supplement(const std::string& path);
TypedTables read_parquet_folder(const std::string& path);

// Each sheet of an xlsx file as tab-separated text, a line a row.
struct Sheet {
  std::string name;
  std::string text;
};
std::vector<Sheet> read_workbook(const Source& source);

// Text with a layout of its own. Each gives nothing for any other file.
std::optional<Table> read_ecsv(const SourcePointer& source);
std::optional<Table> read_ipac(const SourcePointer& source);
std::optional<Table> read_cds(const SourcePointer& source);
std::optional<Table> read_javelin(const SourcePointer& source);

// From the YAML in which astropy describes a table: the unit of a column, or its format of times.
std::string astropy_unit(std::string_view yaml, std::string_view column);
std::string_view astropy_item(std::string_view yaml, std::string_view column);

// The unit of a column of times, with the origin that its description gives, such as JD-2450000.
std::string with_stated_origin(std::string_view name, std::string_view unit,
                               std::string_view description);

}  // namespace lenslag::reading
