// From a line to cells, and from a cell to a number.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/options/read_options.h"

namespace lenslag::reading {

// The separator that stands for any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

// Trimmed and unquoted, without a trailing comment. They point into the line.
using Cells = std::vector<std::string_view>;
void split_cells(std::string_view line, char separator, Cells& cells);

// The count without the empty cells at the end.
std::size_t filled_width(const Cells& cells);

// A cell that is a name, as UTF-8, with single quotes and spaces and no control characters.
std::string cell_text(std::string_view cell);

// Empty, NaN, NA, null, a dash and the like.
bool is_missing(std::string_view cell);

struct Number {
  double value = 0;
  DecimalMark mark = DecimalMark::detect;  // `detect` if it has none
  bool could_be_thousands = false;         // such as 1,234: `value` takes the mark as decimal
};

// A finite number with either decimal mark.
std::optional<Number> parse_number(std::string_view cell);

}  // namespace lenslag::reading
