#include "io/read/units.h"

#include <cmath>
#include <map>

#include "io/read/cells.h"
#include "io/read/dates.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

TimeOrigin origin_of_word(std::string_view word) {
  constexpr double kTessZero = 2457000;
  constexpr double kKeplerZero = 2454833;
  if (is_one_of(word, {"mjd", "mhjd", "hmjd", "bmjd", "mbjd"})) return kMjdZero;
  if (is_one_of(word, {"jd", "hjd", "bjd"})) return 0;
  if (word == "rjd") return kMjdZero - 0.5;
  if (word == "btjd") return kTessZero;
  if (word == "bkjd") return kKeplerZero;
  return {};
}

// The first number of at least 10,000: 2450000, 2,450,000, 2 450 000 or 2.45e6.
std::optional<double> first_large_number(std::string_view text) {
  constexpr std::size_t kLongest = 24;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (!is_digit(text[at]) || (at > 0 && (is_digit(text[at - 1]) || text[at - 1] == '.')))
      continue;
    std::string_view digits = text.substr(at, kLongest);
    digits = digits.substr(0, digits.find_first_not_of("0123456789.,' eE+"));
    for (; !digits.empty(); digits.remove_suffix(1)) {
      const std::optional<Number> number =
          is_digit(digits.back()) ? parse_number(digits) : std::nullopt;
      if (!number) continue;
      const double value = number->could_be_thousands ? 1000 * number->value : number->value;
      if (value >= 1e4) return value;
      break;
    }
  }
  return {};
}

// The number that a unit such as 1e-3 Jy, 10-3Jy or 10**3 s starts with; the rest stays in `unit`.
double take_scale(std::string_view& unit) {
  const std::string_view digits = unit.substr(0, unit.find_first_not_of("0123456789.+-*^ "));
  std::size_t length = digits.size();
  if (length == 0 || !is_digit(unit[0])) return 1;
  if (unit.size() > length + 1 && unit[length] == 'e' && !is_letter(unit[length + 1])) {
    length = std::min(unit.size(), unit.find_first_not_of("0123456789+- ", length + 1));
  }
  std::string text(unit.substr(0, length));
  unit.remove_prefix(length);
  std::erase(text, ' ');
  if (text.starts_with("10") && text.find_first_of("+-*^") == 2) {
    text = "1e" + text.substr(std::min(text.size(), text.find_first_not_of("*^", 2)));
  }
  const std::optional<Number> number = parse_number(text);
  return number && number->value > 0 ? number->value : NAN;
}

}  // namespace

bool is_julian_word(std::string_view word) { return origin_of_word(word).has_value(); }

TimeOrigin stated_origin(std::string_view text) {
  const std::vector<std::string> words = words_of(text);
  TimeOrigin origin;
  for (const std::string& word : words) {
    if (!origin) origin = origin_of_word(word.substr(0, word.find_first_of("0123456789")));
    if (word == "unix") return kUnixZero;
  }
  if (const std::size_t since = lower(text).find("since "); since != std::string::npos) {
    const Date date =
        parse_date(trim(text.substr(since + 6, text.find_first_of("])", since) - since - 6)));
    if (date && date.day_first == date.month_first) return *date.day_first + kMjdZero;
  }
  const std::optional<double> offset = first_large_number(text);
  if (offset && *offset >= kMjdZero - 0.5 && *offset < 2.5e6) return offset;
  return offset && origin == kMjdZero && *offset < 1e5 ? *origin + *offset : origin;
}

std::optional<double> days_in(std::string_view word) {
  constexpr double kSecond = 1 / 86400.;
  if (is_one_of(word, {"d", "day", "days"})) return 1;
  if (is_one_of(word, {"h", "hr", "hrs", "hour", "hours"})) return 1 / 24.;
  if (is_one_of(word, {"min", "mins", "minute", "minutes"})) return 1 / 1440.;
  if (is_one_of(word, {"s", "sec", "secs", "second", "seconds"})) return kSecond;
  if (is_one_of(word, {"ks", "ksec"})) return 1e3 * kSecond;
  if (is_one_of(word, {"ms", "msec", "milliseconds"})) return 1e-3 * kSecond;
  if (is_one_of(word, {"wk", "week", "weeks"})) return 7;
  if (is_one_of(word, {"yr", "yrs", "year", "years", "jyear", "byear", "decimalyear"}))
    return kJulianYear;
  return {};
}

bool names_duration(std::string_view unit) {
  return std::ranges::any_of(words_of(unit),
                             [](const std::string& word) { return bool(days_in(word)); });
}

std::optional<double> days_per_unit(std::string_view unit) {
  unit = trim(unit);
  if (unit == "a") return kJulianYear;
  if (unit == "Ms") return 1e6 / 86400;
  const bool offset_first = !unit.empty() && is_digit(unit[0]) && stated_origin(unit);
  const double scale = offset_first ? 1 : take_scale(unit);
  bool known = scale == 1;
  for (const std::string& word : words_of(unit)) {
    if (const std::optional<double> days = days_in(word); days && scale > 0) return scale * *days;
    if (is_one_of(word, {"unix", "gps", "cxcsec"})) return days_in("s");
    known &= is_digit(word[0]) || stated_origin(word) ||
             is_one_of(word, {"ut",   "utc",  "tai", "tt",       "tdb",   "tcb",    "gmt",
                              "iso",  "isot", "obs", "observed", "date",  "yymmdd", "yyyymmdd",
                              "yyyy", "yy",   "mm",  "dd",       "since", "mid"});
  }
  return known ? std::optional(1.0) : std::nullopt;
}

bool is_physical_flux(std::string_view unit) {
  const std::string name = lower(trim(unit));
  return name.find("magg") != std::string::npos || name.ends_with("jy") || name.ends_with("mgy") ||
         name.find("jansky") != std::string::npos || name.starts_with("erg") ||
         name.find(" erg") != std::string::npos;
}

StatedUnit quantity_of_unit(std::string_view unit) {
  const std::string name = lower(unit);
  if (is_physical_flux(name) || name.starts_with("electron") ||
      is_one_of(name,
                {"adu", "ct", "count", "counts", "e-/s", "ct/s", "ct / s", "adu/s", "flux"})) {
    return StatedUnit::flux;
  }
  return name.find("mag") != std::string::npos ? StatedUnit::magnitude : StatedUnit::detect;
}

double unit_factor(std::string_view unit) {
  static const std::map<std::string_view, double> factors{
      {"mmag", 1e-3}, {"millimag", 1e-3}, {"cmag", 1e-2},    {"mjy", 1e-3}, {"ujy", 1e-6},
      {"µjy", 1e-6},  {"μjy", 1e-6},      {"microjy", 1e-6}, {"njy", 1e-9}, {"nanojansky", 1e-9}};
  const double scale = take_scale(unit);
  const auto found = factors.find(lower(unit));
  return (scale > 0 ? scale : 1) * (found == factors.end() ? 1 : found->second);
}

bool is_percent(std::string_view unit) {
  return is_one_of(loose_name(unit),
                   {"%", "percent", "pct", "pc", "perc", "in%", "10**-2", "10^-2", "1e-2", "0.01"});
}

}  // namespace lenslag::reading
