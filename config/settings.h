// The options that a user has set, checked against those that exist.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "config/option_table.h"

namespace lenslag {

struct OptionDescription {
  std::string key;
  std::string default_value;
  std::string meaning;
};

// Sorted by key.
std::vector<OptionDescription> describe_options();

class Settings {
 public:
  using Values = std::map<std::string, std::string>;

  Settings() = default;
  explicit Settings(const Values& values);

  // Throws UsageError for an unknown key, naming the nearest valid one, or for a value that breaks
  // its rule. The value is stored in a canonical spelling.
  void set(const std::string& key, std::string_view value);

  bool is_set(const std::string& key) const { return values_.contains(key); }
  const Values& values() const { return values_; }

  // `group` with the fields that the user has set replaced, so that a method can bring its own
  // defaults. A group is a struct with a function `declare_options(OptionTable&, Group&)`.
  template <class Group>
  Group get(Group group = {}) const {
    OptionTable table;
    declare_options(table, group);
    apply(table);
    return group;
  }

 private:
  void apply(const OptionTable& table) const;

  Values values_;
};

// Declares one group's options on a fresh object, and returns that object.
using GroupDeclaration = std::function<std::shared_ptr<void>(OptionTable&)>;
bool register_option_group(GroupDeclaration declaration);

// Makes a group's keys known. Call it once, to initialise a constant in the group's source file.
template <class Group>
bool register_options() {
  return register_option_group([](OptionTable& table) {
    auto group = std::make_shared<Group>();
    declare_options(table, *group);
    return group;
  });
}

}  // namespace lenslag
