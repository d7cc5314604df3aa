#include "io/read/cells.h"

#include <charconv>
#include <cmath>

#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr std::size_t kNone = std::string_view::npos;

// The closing quote of the cell that opens at `open`.
std::size_t find_closing_quote(std::string_view line, std::size_t open) {
  for (std::size_t i = open + 1; i < line.size(); ++i) {
    if (line[i] != line[open]) continue;
    if (i + 1 == line.size() || line[i + 1] != line[open]) return i;
    ++i;
  }
  return kNone;
}

// A date and its time of day are one cell, as are a name and its unit in brackets.
bool continues_cell(std::string_view previous, std::string_view word) {
  const bool clock = word.size() >= 4 && is_digit(word[0]) && (word[1] == ':' || word[2] == ':');
  if (clock) {
    return previous.size() >= 8 && previous.size() <= 10 && is_digit(previous[0]) &&
           previous.find_first_of("-/", 1) != kNone;
  }
  // JD - 2450000
  if (!previous.empty() && is_letter(previous[0])) {
    if (lower(previous).ends_with("jd") && (word == "-" || word.starts_with("-24"))) return true;
    if (lower(previous).ends_with("jd -")) return is_digit(word[0]);
  }
  const bool list = word[0] == '[' &&
                    (word.find(',') != kNone || word.find_first_not_of("[]0123456789.-") == kNone);
  return (word[0] == '[' || word[0] == '(') && !list && !previous.empty() &&
         is_letter(previous[0]) && previous.back() != ']' && previous.back() != ')';
}

std::optional<double> parse_plain_number(std::string_view text) {
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (stop != end || error != std::errc{} || !std::isfinite(value)) return {};
  return value;
}

// One to three digits, then groups of three that follow `mark`.
bool is_grouped(std::string_view text, char mark) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const std::size_t first = text.find(mark);
  if (first == 0 || first > 3 || text[0] == '0' || (text.size() - first) % 4 != 0) return false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool at_mark = i >= first && (i - first) % 4 == 0;
    if (at_mark ? text[i] != mark : !is_digit(text[i])) return false;
  }
  return true;
}

// Typographic minus signs and spaces, a plus sign and Fortran's exponent, in plain spelling.
std::string respell_number(std::string_view cell) {
  std::string text = as_utf8(cell);
  using Respelling = std::pair<std::string_view, std::string_view>;
  for (const auto& [from, to] : {Respelling{"−", "-"},
                                 {"–", "-"},
                                 {"\u00A0", " "},
                                 {"\u202F", " "},
                                 {"\u2009", " "},
                                 {"’", " "},
                                 {"'", " "},
                                 {"D", "e"},
                                 {"d", "e"}}) {
    replace_all(text, from, to);
  }
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.erase(0, 1);
  return text;
}

std::optional<Number> parse_respelled_number(std::string text) {
  std::size_t mark = text.find_last_of(".,");
  if (mark != kNone && text.find(text[mark]) != mark) mark = kNone;  // 2,457,000
  const std::string whole = text.substr(0, mark);
  const std::size_t group = whole.find_first_of("., ");
  if (group != kNone && !is_grouped(whole, whole[group])) return {};

  Number number;
  if (mark != kNone) {
    number.mark = text[mark] == ',' ? DecimalMark::comma : DecimalMark::point;
    number.could_be_thousands = is_grouped(text, text[mark]);
  }
  if (group != kNone) std::erase(text, whole[group]);
  std::ranges::replace(text, ',', '.');
  const std::optional<double> value = parse_plain_number(text);
  if (!value) return {};
  number.value = *value;
  return number;
}

}  // namespace

void split_cells(std::string_view line, char separator, Cells& cells) {
  cells.clear();
  const bool blanks = separator == kBlanks;
  // A spreadsheet that held the whole line in one cell adds its own separators at the end.
  if (blanks) line = line.substr(0, line.find_last_not_of(",;") + 1);
  const auto ends_cell = [&](char c) { return c == separator || (blanks && c == '\t'); };
  for (std::size_t at = 0;; ++at) {
    while (at < line.size() && is_space(line[at]) && (blanks || line[at] != separator)) ++at;
    if (at >= line.size()) {
      if (!blanks) cells.emplace_back();
      return;
    }
    const std::size_t start = at;
    if (line[at] == '"' || line[at] == '\'') {
      if (const std::size_t close = find_closing_quote(line, at); close != kNone) {
        std::size_t after = close + 1;
        while (after < line.size() && line[after] == ' ' && !blanks) ++after;
        if (after == line.size() || ends_cell(line[after])) {
          cells.push_back(trim(line.substr(start + 1, close - start - 1)));
          if ((at = after) == line.size()) return;
          continue;
        }
      }
    }
    bool comment = false;
    for (; at < line.size() && !ends_cell(line[at]); ++at) {
      if (line[at] != '#' || at == 0 || !is_space(line[at - 1])) continue;
      const std::string_view rest = line.substr(at + 1);
      comment = rest.empty() || is_space(rest[0]) || (blanks && !rest.starts_with("N/A"));
      if (comment) break;
    }
    const std::string_view cell = trim(line.substr(start, at - start));
    if (blanks && !cell.empty() && !cells.empty() && continues_cell(cells.back(), cell)) {
      cells.back() = {cells.back().data(), cell.data() + cell.size()};
    } else if (!blanks || !cell.empty()) {
      cells.push_back(cell);
    }
    if (comment || at == line.size()) return;
  }
}

std::size_t filled_width(const Cells& cells) {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

std::string cell_text(std::string_view cell) {
  std::string text = as_utf8(cell);
  replace_all(text, "\"\"", "\"");
  replace_all(text, kNoBreakSpace, " ");
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  const auto both_spaces = [](char a, char b) { return a == ' ' && b == ' '; };
  text.erase(std::unique(text.begin(), text.end(), both_spaces), text.end());
  return std::string(trim(text));
}

bool is_missing(std::string_view cell) {
  if (cell.find_first_not_of("-.*?") == kNone) return true;
  if (cell.size() > 9) return false;
  return is_one_of(
      lower(as_utf8(cell)),
      {"nan",       "-nan", "+nan", "na",     "n/a",   "n.a.",    "#n/a",    "<na>",   "nat",
       "null",      "none", "nil",  "\\n",    "inf",   "-inf",    "+inf",    "indef",  "infinity",
       "-infinity", "–",    "—",    "masked", "#num!", "#div/0!", "#value!", "missing"});
}

std::optional<Number> parse_number(std::string_view cell) {
  constexpr std::size_t kLongest = 100;
  if (cell.empty() || cell.size() > kLongest || is_letter(cell[0])) return {};
  const std::optional<double> value = parse_plain_number(cell);
  if (!value) return parse_respelled_number(respell_number(cell));
  if (cell.find('.') == kNone) return Number{*value};
  return Number{*value, DecimalMark::point, is_grouped(cell, '.')};
}

}  // namespace lenslag::reading
