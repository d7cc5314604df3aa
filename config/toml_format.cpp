// Writing TOML needs no parser, so the Python module does without one.
#include <fmt/format.h>

#include <charconv>
#include <sstream>
#include <utility>

#include "config/toml_options.h"

namespace lenslag {
namespace {

template <class Number>
bool is_spelled_as(const std::string& text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && fmt::format("{}", number) == text;
}

std::string toml_value(const std::string& text) {
  const bool fractional = text.find_first_of(".e") != std::string::npos;
  if (text == "true" || text == "false" ||
      (fractional ? is_spelled_as<double>(text) : is_spelled_as<std::int64_t>(text))) {
    return text;
  }
  std::string quoted = "\"";
  for (const unsigned char c : text) {
    if (c < 0x20 || c == 0x7f) {
      quoted += fmt::format("\\u{:04x}", c);
    } else {
      if (c == '"' || c == '\\') quoted += '\\';
      quoted += static_cast<char>(c);
    }
  }
  return quoted + '"';
}

std::string toml_comment(const std::string& text) {
  constexpr std::size_t kWidth = 96;
  std::string out;
  std::string line = "##";
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    if (line.size() + word.size() > kWidth) out += std::exchange(line, "##") + '\n';
    line += ' ' + word;
  }
  return out + line + '\n';
}

}  // namespace

std::string format_toml_options(const Settings& settings, const UnsetValues& unset_values) {
  std::string out;
  std::string section;
  for (const OptionDescription& option : describe_options()) {
    const std::size_t dot = option.key.find('.');
    if (option.key.substr(0, dot) != section) {
      section = option.key.substr(0, dot);
      out += fmt::format("{}[{}]\n", out.empty() ? "" : "\n", section);
    }
    const std::string name = option.key.substr(dot + 1);
    out += toml_comment(option.meaning);
    if (settings.is_set(option.key)) {
      out += fmt::format("{} = {}\n", name, toml_value(settings.values().at(option.key)));
      continue;
    }
    for (const auto& [value, remark] :
         unset_values ? unset_values(option) : std::vector<UnsetValue>{{option.default_value}}) {
      out += fmt::format("# {} = {}{}{}\n", name, toml_value(value), remark.empty() ? "" : "  # ",
                         remark);
    }
  }
  return out;
}

}  // namespace lenslag
