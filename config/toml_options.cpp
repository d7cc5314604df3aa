#include "config/toml_options.h"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <charconv>
#include <sstream>
#include <utility>

namespace lenslag {
namespace {

std::string toml_scalar_text(const toml::node& node) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* integer = node.as_integer()) return std::to_string(integer->get());
  if (const auto* number = node.as_floating_point()) return fmt::format("{}", number->get());
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  throw UsageError("a value must be a number, a text, true, false or a list of these");
}

void set_from_toml(const std::string& key, const toml::node& node, Settings& settings) {
  const toml::array* list = node.as_array();
  if (list == nullptr) return settings.set(key, toml_scalar_text(node));
  std::vector<std::string> items;
  for (const toml::node& item : *list) items.push_back(toml_scalar_text(item));
  try {
    settings.set(key, fmt::format("{}", fmt::join(items, ",")));
  } catch (const UsageError&) {
    if (items.size() != 2) throw;
    settings.set(key, items[0] + ":" + items[1]);  // a pair may be an interval
  }
}

void load_toml_table(const toml::table& table, const std::string& prefix, const std::string& path,
                     Settings& settings) {
  for (const auto& [name, node] : table) {
    const std::string key = prefix + std::string(name.str());
    if (const toml::table* inner = node.as_table()) {
      load_toml_table(*inner, key + ".", path, settings);
      continue;
    }
    try {
      set_from_toml(key, node, settings);
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("{}:{}: {}", path, node.source().begin.line, error.what()));
    }
  }
}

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

void load_toml_options(std::string_view text, const std::string& path, Settings& settings) {
  try {
    load_toml_table(toml::parse(text, path), "", path, settings);
  } catch (const toml::parse_error& error) {
    throw UsageError(
        fmt::format("{}:{}: {}", path, error.source().begin.line, error.description()));
  }
}

std::string format_toml_options(const Settings& settings) {
  std::string out;
  std::string section;
  for (const OptionDescription& option : describe_options()) {
    const std::size_t dot = option.key.find('.');
    if (option.key.substr(0, dot) != section) {
      section = option.key.substr(0, dot);
      out += fmt::format("{}[{}]\n", out.empty() ? "" : "\n", section);
    }
    const bool set = settings.is_set(option.key);
    out += toml_comment(option.meaning);
    out += fmt::format("{}{} = {}\n", set ? "" : "# ", option.key.substr(dot + 1),
                       toml_value(set ? settings.values().at(option.key) : option.default_value));
  }
  return out;
}

}  // namespace lenslag
