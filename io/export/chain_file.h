// One model's chains as a netCDF-4 file in ArviZ's layout.
#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "kernels/result/record.h"

namespace lenslag {

bool has_chains(const Record& model_arrays);

// The group `posterior` has a variable [chain, draw] for each parameter, and the attributes.
// `sample_stats` has `lp`, if the method stored chains/log_density.
void write_chain_file(const std::filesystem::path& path, const Record& model_arrays,
                      const std::map<std::string, std::string>& attributes);

}  // namespace lenslag
