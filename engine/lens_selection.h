// What the commands that turn results into files share: which lenses, and whether to overwrite.
#pragma once

#include <cstddef>
#include <filesystem>
#include <vector>

#include "engine/command.h"
#include "io/results/results_file.h"

namespace lenslag {

// The argument --lens, and the indices that it names in the file's order: all without it.
// Throws UsageError for a name or pattern that matches nothing.
Argument lens_argument();
std::vector<std::size_t> selected_lenses(const ResultsFile& results, const Invocation& invocation,
                                         const std::string& flag = "--lens");

// Throws UsageError if `path` exists and --force was not given.
void refuse_existing(const std::filesystem::path& path, const Invocation& invocation);

// With its parents. Throws std::runtime_error, naming the folder and the cause.
void make_output_folder(const std::filesystem::path& folder);

}  // namespace lenslag
