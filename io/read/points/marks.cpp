#include "io/read/points/marks.h"

#include <charconv>
#include <cmath>
#include <functional>

#include "io/read/points/raw_lens.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr std::size_t kLongestMark = 16;

// pandas writes the bytes of a FITS string as b'T'.
std::string mark_word(std::string_view cell) {
  if (cell.size() > 3 && cell.starts_with("b'") && cell.ends_with('\''))
    cell = cell.substr(2, cell.size() - 3);
  std::string word = lower(cell.substr(0, kLongestMark + 1));
  std::erase_if(word, [](char c) { return c == ' ' || c == '_' || c == '-' || c == '.'; });
  return word;
}

std::optional<std::uint64_t> parse_bits(std::string_view cell) {
  const bool hexadecimal = cell.starts_with("0x") || cell.starts_with("0X");
  if (hexadecimal) cell.remove_prefix(2);
  std::uint64_t bits = 0;
  const char* end = cell.data() + cell.size();
  const auto [stop, error] = std::from_chars(cell.data(), end, bits, hexadecimal ? 16 : 10);
  if (stop == end && error == std::errc{}) return bits;
  // A signed column wraps its highest bit, and a column with gaps is saved as reals.
  const std::optional<Number> number = parse_number(cell);
  if (!number || std::abs(number->value) > 9e18 || number->value != std::round(number->value))
    return {};
  return static_cast<std::uint64_t>(static_cast<std::int64_t>(number->value));
}

bool is_blank(std::string_view cell) { return is_missing(cell) && cell != "*" && cell != "?"; }

Mark mark_of_limit(double limit, double value, Unit unit) {
  constexpr double kRounding = 1e-6;
  // Forced photometry measures fluxes below the limit; a magnitude beyond it is biased or a copy.
  const bool beyond = unit == Unit::flux ? std::abs(value - limit) <= kRounding * std::abs(limit)
                                         : limit > 0 && value >= limit - kRounding;
  // The limit may be given on every row, or only on those that lack a detection.
  return beyond ? Mark::limit : Mark::doubt;
}

}  // namespace

std::optional<bool> parse_truth(std::string_view cell) {
  if (cell.empty() || is_digit(cell[0])) return {};
  const std::string word = mark_word(cell);
  if (is_one_of(word, {"false", "f", "no", "n", "falsch", "faux", "falso"})) return false;
  if (is_one_of(word, {"true", "t", "yes", "y", "wahr", "vrai", "verdadero", "vero"})) return true;
  return {};
}

Mark mark_of_word(std::string_view cell) {
  if (cell.empty() || is_digit(cell[0])) return Mark::none;
  const std::string word = mark_word(cell);
  if (is_one_of(word,
                {"<", ">", "<=", ">=", "≤", "≥", "ul", "limit", "upperlimit", "upperlim", "uplim",
                 "lowerlimit", "nondetection", "nondet", "nondetected", "notdetected"})) {
    return Mark::limit;
  }
  return is_one_of(word, {"bad", "badquality", "reject", "rejected", "fail", "failed", "saturated"})
             ? Mark::bad
             : Mark::none;
}

double code_of_word(std::string_view cell) {
  // Odd, so that it is never zero, and short enough for a double to hold it.
  return static_cast<double>(std::hash<std::string>()(loose_name(cell)) >> 12 | 1);
}

double code_of_flag(std::string_view cell) {
  if (const std::optional<bool> truth = parse_truth(cell)) return *truth ? 1 : 0;
  if (const std::optional<Number> number = parse_number(cell)) return number->value;
  if (const std::optional<std::uint64_t> bits = parse_bits(cell)) return static_cast<double>(*bits);
  const bool good = is_one_of(mark_word(cell), {"good", "g", "ok", "okay", "clean", "pass", "valid",
                                                "=", "det", "detection", "detected"});
  return good || is_blank(cell) ? 0 : code_of_word(cell);
}

Mark mark_of_flag(const Flag& flag, std::string_view cell, double value, Unit unit) {
  const double code = code_of_flag(cell);
  if (flag.chosen) {
    const std::uint64_t bits = code == 0 ? 0 : parse_bits(cell).value_or(1);
    return (bits & flag.bad_bits) != 0 ? Mark::bad : Mark::none;
  }
  if (const Mark said = mark_of_word(cell); said != Mark::none) return said;
  switch (flag.kind) {
    case FlagKind::good:
      if (is_blank(cell)) return Mark::doubt;
      return code == 0 && (parse_truth(cell) || parse_number(cell)) ? Mark::bad : Mark::none;
    case FlagKind::bad:
      if (code == 0) return Mark::none;
      return (parse_bits(cell).value_or(~0ULL) & flag.bad_bits) != 0 ? Mark::bad : Mark::doubt;
    case FlagKind::limit:
      if (code == 0 || is_nines(code)) return Mark::none;
      return std::abs(code) == 1 || !parse_number(cell) ? Mark::limit
                                                        : mark_of_limit(code, value, unit);
    case FlagKind::depth:
      if (code == 0 || is_nines(code) || !parse_number(cell)) return Mark::none;
      return mark_of_limit(code, value, unit);
    case FlagKind::unclear:
      break;
  }
  return Mark::none;
}

bool says_negative(std::string_view cell) {
  if (const std::optional<bool> truth = parse_truth(cell)) return !*truth;
  const std::optional<Number> number = parse_number(cell);
  return number && number->value <= 0;
}

}  // namespace lenslag::reading
