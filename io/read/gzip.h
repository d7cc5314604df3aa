// Gzip, unpacked in memory. Each function throws InputError.
#pragma once

#include <string>
#include <string_view>

#include "io/read/source.h"

namespace lenslag::reading {

inline bool is_gzip(std::string_view start) { return start.starts_with("\x1F\x8B"); }

std::string gunzip(const Source& source);

[[noreturn]] void fail_unpacked_size(const Source& source);

}  // namespace lenslag::reading
