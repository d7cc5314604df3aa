// Copies finished lenses from journals and earlier results into a new results file.
#pragma once

#include <string>
#include <vector>

#include "config/options/run.h"
#include "engine/run/cluster.h"
#include "io/journal/saved_work.h"

namespace lenslag {

// Collective. `paths`, `file` and `job` are the same on every rank; `info` and `lenses` are read on
// rank 0 alone. Any failure on any rank either throws on all ranks or ends the job.
void write_results(Cluster& cluster, const std::string& file, const RunInfo& info,
                   const std::vector<std::string>& paths, const std::vector<Location>& lenses,
                   const JobOptions& job);

}  // namespace lenslag
