// Encodings, and small operations on text.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace lenslag {

// UTF-8 without a byte-order mark, from UTF-8, UTF-16, UTF-32 or Windows-1252 (Latin-1), with
// LF for every line end and plain spaces for no-break ones.
std::string decode_text(std::string_view bytes);

namespace reading {

inline constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
inline constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

// Whether bytes that start like this are UTF-16 or UTF-32.
bool is_wide_text(std::string_view start);
std::string narrow_text(std::string_view bytes);

// Bytes that are not valid UTF-8 are taken as Windows-1252.
std::string as_utf8(std::string_view text);

// Short and free of control characters, in quotes: for messages.
std::string quote(std::string_view text);

// The first few, and the count of the rest.
std::string quote_all(const std::vector<std::string>& names);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_upper(char c) { return c >= 'A' && c <= 'Z'; }
inline bool is_lower(char c) { return c >= 'a' && c <= 'z'; }
inline bool is_letter(char c) { return is_upper(c) || is_lower(c); }
inline bool is_space(char c) { return c == ' ' || c == '\t'; }

inline bool is_one_of(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, text) != words.end();
}

// Also removes no-break spaces and stray byte-order marks.
std::string_view trim(std::string_view text);
std::string lower(std::string_view text);

// The runs of letters and digits, in lower case.
std::vector<std::string> words_of(std::string_view text);

void replace_all(std::string& text, std::string_view from, std::string_view to);

// The same for names that differ only as typing does: in case, spaces or a final full stop.
std::string loose_name(std::string_view name);
std::optional<std::pair<std::string, std::string>> find_alike_names(
    const std::vector<std::string>& names);

// Runs of digits compare as numbers: pair2 comes before pair10.
bool natural_less(std::string_view a, std::string_view b);

}  // namespace reading
}  // namespace lenslag
