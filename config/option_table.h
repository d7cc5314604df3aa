// Binds option keys to the fields of a struct, each with its meaning and its check in one place.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// Bad usage or a bad option: exit status 2.
class UsageError : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline constexpr double kNoLimit = std::numeric_limits<double>::max();
inline constexpr Interval kAnyNumber{-kNoLimit, kNoLimit};
inline constexpr Interval kNotNegative{0, kNoLimit};
inline constexpr Interval kPositive{std::numeric_limits<double>::min(), kNoLimit};

// Values are text, as on the command line: "0.1", "true", "-200:200", "20,35,50". The empty text
// is an empty list, or an optional value that is not given.
struct Option {
  std::string key;  // "section.name"
  std::string meaning;
  std::function<void(std::string_view)>
      parse;                           // sets the field, or throws UsageError with the rule
  std::function<std::string()> print;  // the field, such that `parse` reads it back
};

class OptionTable {
 public:
  using Text = const std::string&;

  void add(Option option) { options_.push_back(std::move(option)); }
  void add(Text key, bool& field, Text meaning);
  void add(Text key, int& field, Interval allowed, Text meaning);
  void add(Text key, std::uint64_t& field, Text meaning);
  void add(Text key, double& field, Interval allowed, Text meaning);
  void add(Text key, std::optional<double>& field, Interval allowed, Text meaning);
  void add(Text key, std::vector<double>& field, Interval allowed, Text meaning);
  void add(Text key, Interval& field, Interval allowed, Text meaning);
  void add(Text key, std::optional<Interval>& field, Interval allowed, Text meaning);
  void add(Text key, std::string& field, Text meaning);
  void add(Text key, std::vector<std::string>& field, Text meaning);

  // `names` are in the order of the enumerators.
  template <class Enum>
  void choice(Text key, Enum& field, const std::vector<std::string>& names, Text meaning) {
    add({key, meaning + " (" + list_names(names) + ")",
         [&field, names](std::string_view text) {
           field = static_cast<Enum>(parse_choice(text, names));
         },
         [&field, names] { return names.at(static_cast<std::size_t>(field)); }});
  }

  const std::vector<Option>& options() const { return options_; }

  // For options of other types. Each throws UsageError.
  static double parse_number(std::string_view text, Interval allowed);
  static int parse_integer(std::string_view text, Interval allowed);
  static std::size_t parse_choice(std::string_view text, const std::vector<std::string>& names);
  static std::vector<std::string> split(std::string_view text, char separator);

 private:
  static std::string list_names(const std::vector<std::string>& names);

  std::vector<Option> options_;
};

// The candidate that is the fewest edits away, or the empty text if there is none.
std::string nearest_name(std::string_view name, const std::vector<std::string>& candidates);

}  // namespace lenslag
