// Which options a method uses, and with what values, so that none is ignored in silence.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/method.h"
#include "io/read/catalog.h"

namespace lenslag {

// Whether the option can change this method's result, given the other settings.
bool uses_option(const std::string& method, const std::string& key, const Settings& settings);

// One message for each option that is set and that no method of run.method uses. It names the
// methods that do. With `lenses`, their own options and methods count too. The section that is
// named after `command` counts as used.
std::vector<std::string> ignored_option_warnings(const Settings& settings,
                                                 std::span<const CatalogEntry> lenses = {},
                                                 const std::string& command = "run");

// The [model] options behind a method's result for this lens, without those that it searches over.
// It is empty for a method that fits no such model.
Settings::Values fitted_model_options(const std::string& method, const Problem& problem);

// Every option as TOML that repeats the run. One that is not set is commented out, at the value
// that the methods of run.method take for a lens of two images.
std::string effective_options(const Settings& settings);

}  // namespace lenslag
