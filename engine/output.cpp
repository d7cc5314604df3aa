#include "engine/output.h"

#include <cerrno>
#include <cstdio>
#include <system_error>

namespace lenslag {

Argument format_argument() { return {"--format", "table (the default), csv, ecsv or json"}; }

TableFormat table_format(const Invocation& invocation) {
  try {
    return parse_table_format(invocation.value("--format", "table"));
  } catch (const std::invalid_argument& error) {
    throw UsageError(error.what());
  }
}

void print_output(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

}  // namespace lenslag
