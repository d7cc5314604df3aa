#include "config/toml_options.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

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

}  // namespace

void load_toml_options(std::string_view text, const std::string& path, Settings& settings) {
  try {
    load_toml_table(toml::parse(text, path), "", path, settings);
  } catch (const toml::parse_error& error) {
    throw UsageError(
        fmt::format("{}:{}: {}", path, error.source().begin.line, error.description()));
  }
}

}  // namespace lenslag
