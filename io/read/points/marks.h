// What a cell of a flag, or a remark, says of its point.
#pragma once

#include <optional>
#include <string_view>

#include "io/read/columns/schema.h"

namespace lenslag::reading {

enum class Mark : std::uint8_t { none, doubt, bad, limit };

// true, T, yes and their opposites.
std::optional<bool> parse_truth(std::string_view cell);

// Words such as "bad" or "upper limit", which need no column's name to be understood.
Mark mark_of_word(std::string_view cell);

// `value` is the point's, as its column has it.
Mark mark_of_flag(const Flag& flag, std::string_view cell, double value, Unit unit);

// Zero for a flag that is not raised; else its number, or a code for its word.
double code_of_flag(std::string_view cell);
double code_of_word(std::string_view cell);

// ZTF's isdiffpos.
bool says_negative(std::string_view cell);

}  // namespace lenslag::reading
