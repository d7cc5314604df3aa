// Options as TOML.
#pragma once

#include <string>
#include <string_view>

#include "config/settings.h"

namespace lenslag {

// Throws UsageError, naming the file and the line.
void load_toml_options(std::string_view text, const std::string& path, Settings& settings);

struct UnsetValue {
  std::string value;
  std::string remark{};
};
// What to show, a line each, in place of an option's default.
using UnsetValues = std::function<std::vector<UnsetValue>(const OptionDescription&)>;

// Every option with its meaning. Those that are not set are commented out at their defaults, so
// that loading the text gives `settings` back and leaves each method its own defaults.
std::string format_toml_options(const Settings& settings, const UnsetValues& unset_values = {});

}  // namespace lenslag
