#include "config/settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/option_trace.h"

namespace lenslag {
namespace {

thread_local OptionTrace* active_trace = nullptr;

std::vector<GroupDeclaration>& group_declarations() {
  static std::vector<GroupDeclaration> declarations;
  return declarations;
}

// Every option, bound to default objects that live as long as this does.
struct AllOptions {
  OptionTable table;
  std::vector<std::shared_ptr<void>> groups;

  AllOptions() {
    for (const GroupDeclaration& declare : group_declarations()) groups.push_back(declare(table));
  }
};

}  // namespace

OptionTrace::OptionTrace() : outer_(std::exchange(active_trace, this)) {}

OptionTrace::~OptionTrace() { active_trace = outer_; }

bool register_option_group(GroupDeclaration declaration) {
  group_declarations().push_back(std::move(declaration));
  return true;
}

std::vector<OptionDescription> describe_options() {
  const AllOptions all;
  std::vector<OptionDescription> descriptions;
  for (const Option& option : all.table.options()) {
    descriptions.push_back({option.key, option.print(), option.meaning});
  }
  std::ranges::sort(descriptions, {}, &OptionDescription::key);
  return descriptions;
}

Settings::Settings(const Values& values) {
  for (const auto& [key, value] : values) set(key, value);
}

void Settings::set(const std::string& key, std::string_view value) {
  // Scratch space for checking values; a catalog can set options for every one of its lenses.
  thread_local const AllOptions all;
  const std::vector<Option>& options = all.table.options();
  const auto option = std::ranges::find(options, key, &Option::key);
  if (option == options.end()) {
    std::vector<std::string> keys;
    keys.reserve(options.size());
    for (const Option& known : options) keys.push_back(known.key);
    throw UsageError(
        fmt::format("unknown option '{}'; did you mean '{}'?", key, nearest_name(key, keys)));
  }
  try {
    option->parse(value);
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("option '{}' is '{}', but {}", key, value, error.what()));
  }
  values_[key] = option->print();
}

void Settings::apply(const OptionTable& table) const {
  for (const Option& option : table.options()) {
    if (active_trace != nullptr) active_trace->keys.insert(option.key);
    if (const auto value = values_.find(option.key); value != values_.end()) {
      option.parse(value->second);
    }
  }
}

}  // namespace lenslag
