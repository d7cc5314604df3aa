#include "config/option_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace lenslag {
namespace {

std::string_view without_blanks(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

template <class Number>
bool parse_whole_text(std::string_view text, Number& number) {
  text = without_blanks(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

std::string range_rule(Interval allowed) {
  if (allowed == kAnyNumber) return "";
  if (allowed == kPositive) return " above 0";
  if (allowed.high == kNoLimit) return fmt::format(" of at least {}", allowed.low);
  if (allowed.low == kPositive.low) return fmt::format(" above 0, up to {}", allowed.high);
  return fmt::format(" from {} to {}", allowed.low, allowed.high);
}

Interval parse_interval(std::string_view text, Interval allowed) {
  // A TOML array arrives with a comma.
  const auto ends = OptionTable::split(text, text.find(':') == std::string_view::npos ? ',' : ':');
  if (ends.size() != 2) throw UsageError("it must be LOW:HIGH");
  const Interval interval{OptionTable::parse_number(ends[0], allowed),
                          OptionTable::parse_number(ends[1], allowed)};
  if (interval.low > interval.high) throw UsageError("it must be LOW:HIGH, the lower end first");
  return interval;
}

std::string print_interval(Interval interval) {
  return fmt::format("{}:{}", interval.low, interval.high);
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

double OptionTable::parse_number(std::string_view text, Interval allowed) {
  double number = 0;
  if (!parse_whole_text(text, number) || !allowed.contains(number)) {
    throw UsageError("it must be a number" + range_rule(allowed));
  }
  return number;
}

int OptionTable::parse_integer(std::string_view text, Interval allowed) {
  double number = 0;
  allowed.high = std::min<double>(allowed.high, std::numeric_limits<int>::max());
  allowed.low = std::max<double>(allowed.low, std::numeric_limits<int>::min());
  if (!parse_whole_text(text, number) || !allowed.contains(number) ||
      number != std::floor(number)) {
    throw UsageError("it must be a whole number" + range_rule(allowed));
  }
  return static_cast<int>(number);
}

std::size_t OptionTable::parse_choice(std::string_view text,
                                      const std::vector<std::string>& names) {
  const auto found = std::ranges::find(names, without_blanks(text));
  if (found == names.end()) {
    throw UsageError(fmt::format("it must be one of {}; did you mean '{}'?", list_names(names),
                                 nearest_name(text, names)));
  }
  return found - names.begin();
}

std::vector<std::string> OptionTable::split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  if (without_blanks(text).empty()) return parts;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(separator, begin), text.size());
    parts.emplace_back(without_blanks(text.substr(begin, end - begin)));
    begin = end + 1;
  }
  return parts;
}

std::string OptionTable::list_names(const std::vector<std::string>& names) {
  return fmt::format("{}", fmt::join(names, ", "));
}

void OptionTable::add(Text key, bool& field, Text meaning) {
  add({key, meaning,
       [&field](std::string_view text) {
         field = parse_choice(text, {"false", "true"}) == 1;
       },
       [&field] { return field ? "true" : "false"; }});
}

void OptionTable::add(Text key, int& field, Interval allowed, Text meaning) {
  add({key, meaning,
       [&field, allowed](std::string_view text) { field = parse_integer(text, allowed); },
       [&field] { return std::to_string(field); }});
}

void OptionTable::add(Text key, std::uint64_t& field, Text meaning) {
  add({key, meaning,
       [&field](std::string_view text) {
         if (!parse_whole_text(text, field)) {
           throw UsageError("it must be a whole number of at least 0");
         }
       },
       [&field] { return std::to_string(field); }});
}

void OptionTable::add(Text key, double& field, Interval allowed, Text meaning) {
  add({key, meaning,
       [&field, allowed](std::string_view text) { field = parse_number(text, allowed); },
       [&field] { return fmt::format("{}", field); }});
}

void OptionTable::add(Text key, std::optional<double>& field, Interval allowed, Text meaning) {
  add({key, meaning,
       [&field, allowed](std::string_view text) {
         field = text.empty() ? std::nullopt : std::optional(parse_number(text, allowed));
       },
       [&field] { return field ? fmt::format("{}", *field) : ""; }});
}

void OptionTable::add(Text key, std::vector<double>& field, Interval allowed, Text meaning) {
  add({key, meaning,
       [&field, allowed](std::string_view text) {
         field.clear();
         for (Text part : split(text, ',')) field.push_back(parse_number(part, allowed));
       },
       [&field] { return fmt::format("{}", fmt::join(field, ",")); }});
}

void OptionTable::add(Text key, Interval& field, Interval allowed, Text meaning) {
  add({key, meaning,
       [&field, allowed](std::string_view text) { field = parse_interval(text, allowed); },
       [&field] { return print_interval(field); }});
}

void OptionTable::add(Text key, std::optional<Interval>& field, Interval allowed, Text meaning) {
  add({key, meaning,
       [&field, allowed](std::string_view text) {
         field = text.empty() ? std::nullopt : std::optional(parse_interval(text, allowed));
       },
       [&field] { return field ? print_interval(*field) : ""; }});
}

void OptionTable::add(Text key, std::string& field, Text meaning) {
  add({key, meaning, [&field](std::string_view text) { field = text; },
       [&field] { return field; }});
}

void OptionTable::add(Text key, std::vector<std::string>& field, Text meaning) {
  add({key, meaning, [&field](std::string_view text) { field = split(text, ','); },
       [&field] { return fmt::format("{}", fmt::join(field, ",")); }});
}

std::string nearest_name(std::string_view name, const std::vector<std::string>& candidates) {
  // A name given without its section, or under the wrong one, should find its key.
  const auto last_part = [](std::string_view key) { return key.substr(key.rfind('.') + 1); };
  const auto nearest = std::ranges::min_element(candidates, {}, [&](const std::string& candidate) {
    const std::size_t whole = edit_distance(name, candidate);
    return std::pair(std::min(whole, edit_distance(last_part(name), last_part(candidate)) + 1),
                     whole);
  });
  return nearest == candidates.end() ? "" : *nearest;
}

}  // namespace lenslag
