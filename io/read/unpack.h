// Gzip and FITS, turned into plain text. Each function throws InputError.
#pragma once

#include <string>
#include <string_view>

#include "io/read/source.h"

namespace lenslag::reading {

inline bool is_gzip(std::string_view start) { return start.starts_with("\x1F\x8B"); }
inline bool is_fits(std::string_view start) { return start.starts_with("SIMPLE  ="); }

std::string gunzip(const Source& source);

// The file's first table with a time or file column, as tab-separated text with a header.
std::string fits_as_text(const Source& source, std::string& bytes);

[[noreturn]] void fail_unpacked_size(const Source& source);

}  // namespace lenslag::reading
