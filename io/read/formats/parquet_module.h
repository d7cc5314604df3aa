// What the module that links Apache Arrow offers. It is loaded for the first Parquet file, so that
// no other run maps Arrow's 60 MB or needs it installed.
#pragma once

#include <map>
#include <string>

#include "io/read/typed_table.h"

namespace lenslag::reading {

struct ParquetFile {
  TypedTables tables;  // one for each nested column, with the scalars in all of them
  std::map<std::string, std::string> metadata;
};

// If it is set, it stands in for the module. Python sets it to read through pyarrow.
inline void (*parquet_opener)(const char* path, ParquetFile* file) = nullptr;

}  // namespace lenslag::reading

// Throws std::runtime_error with the cause alone.
extern "C" [[gnu::visibility("default")]] void lenslag_open_parquet(
    const char* path, lenslag::reading::ParquetFile* file);
