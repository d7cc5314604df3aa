// Files that are named after lenses and images, and that appear whole or not at all.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace lenslag {

// Letters, digits and "_+-." are kept and the rest become "_", so a name cannot leave its folder,
// hide there, or pass for a flag. Long names are cut.
std::string safe_name(std::string_view name);

// Safe names that also differ where case is ignored: later ones get "_2", "_3", ...
std::vector<std::string> distinct_safe_names(std::span<const std::string> names);

// Writes under another name, then renames. Throws std::runtime_error, naming the file and cause.
void write_whole_file(const std::filesystem::path& path, std::string_view content);

}  // namespace lenslag
