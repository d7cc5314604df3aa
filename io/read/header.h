// Finds a table's separator, its header and its first row among titles and comments.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "io/read/table.h"

namespace lenslag::reading {

Table find_layout(const std::shared_ptr<const Source>& source);

// What follows the mark, if the line is a comment.
std::optional<std::string_view> comment_text(std::string_view line);

// Without a byte-order mark, which joined files have in mid-file too, and without the quotes
// of a spreadsheet that held the whole line in one cell.
std::string_view bare_line(std::string_view line);

// A number or a date.
bool is_datum(std::string_view cell);

// Whether these names have a column of times and one of measurements.
bool names_light_curves(const Cells& names);
bool names_light_curves(const Row& names);

// Whether what looks like a comment is a row of a lens with a name such as #7.
bool is_marked_row(std::string_view line, char separator, std::size_t width);

// The title with the unit in brackets, unless there is none.
std::string with_unit(const std::string& title, std::string_view unit);

}  // namespace lenslag::reading
