#include "engine/lens_selection.h"

#include <fmt/format.h>
#include <fnmatch.h>

#include <set>

namespace lenslag {

Argument lens_argument() {
  return {"--lens", "only this lens, or those that match a pattern such as 'HE*'; may be repeated",
          Argument::Kind::repeated};
}

std::vector<std::size_t> selected_lenses(const ResultsFile& results, const Invocation& invocation,
                                         const std::string& flag) {
  const std::vector<std::string>& names = results.lens_names();
  std::set<std::size_t> chosen;
  for (std::size_t i = 0; i < names.size() && !invocation.has(flag); ++i) chosen.insert(i);
  for (const std::string& pattern : invocation.values(flag)) {
    if (const auto exact = results.find(pattern)) {
      chosen.insert(*exact);
      continue;
    }
    bool matched = false;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (fnmatch(pattern.c_str(), names[i].c_str(), 0) != 0) continue;
      chosen.insert(i);
      matched = true;
    }
    if (!matched) {
      throw UsageError(fmt::format("the results have no lens '{}'; did you mean '{}'?", pattern,
                                   nearest_name(pattern, names)));
    }
  }
  return {chosen.begin(), chosen.end()};
}

void refuse_existing(const std::filesystem::path& path, const Invocation& invocation) {
  if (std::filesystem::exists(path) && !invocation.has("--force")) {
    throw UsageError(path.string() + " exists; give --force to replace it");
  }
}

void make_output_folder(const std::filesystem::path& folder) {
  std::error_code error;
  if (!folder.empty()) std::filesystem::create_directories(folder, error);
  if (error) {
    throw std::runtime_error(
        fmt::format("cannot make the folder {}: {}", folder.string(), error.message()));
  }
}

}  // namespace lenslag
