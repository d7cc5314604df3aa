// What the commands share to print their results.
#pragma once

#include <string_view>

#include "engine/command.h"
#include "io/table/table.h"

namespace lenslag {

// The argument --format, and its value. Throws UsageError.
Argument format_argument();
TableFormat table_format(const Invocation& invocation);

// Writes to standard output, and throws if that fails, as on a full disk.
void print_output(std::string_view text);

}  // namespace lenslag
