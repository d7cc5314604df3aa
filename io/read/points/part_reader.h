// From the rows of tables to a lens.
#pragma once

#include <functional>
#include <string>

#include "io/read/catalog.h"
#include "io/read/listing/locator.h"
#include "io/read/table.h"

namespace lenslag::reading {

struct RawLens;

// Adds the points of the lens's part with this number. Throws InputError.
void read_part(Table table, const Part& part, std::size_t number, const ReadOptions& options,
               RawLens& raw);

using OpenPart = std::function<Table(const std::string& path, const Part& part)>;

// Throws InputError.
LoadedLens read_parts(const CatalogEntry& entry, const ReadOptions& options, const OpenPart& open);

}  // namespace lenslag::reading
