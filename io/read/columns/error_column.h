// Finds the errors that belong to a column of values.
#pragma once

#include "io/read/columns/schema.h"

namespace lenslag::reading {

// Its error is kNoColumn if there is none. Throws InputError if there are several.
Measurement pair_with_error(const Table& table, const ReadOptions& options, const Schema& schema,
                            int value);

}  // namespace lenslag::reading
