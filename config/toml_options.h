// Options as TOML.
#pragma once

#include <string>
#include <string_view>

#include "config/settings.h"

namespace lenslag {

// Throws UsageError, naming the file and the line.
void load_toml_options(std::string_view text, const std::string& path, Settings& settings);

// Every option with its meaning. Those that are not set are commented out at their defaults, so
// that loading the text gives `settings` back and leaves each method its own defaults.
std::string format_toml_options(const Settings& settings);

}  // namespace lenslag
