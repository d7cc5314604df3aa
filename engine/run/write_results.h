// Copies finished lenses from journals and earlier results into a new results file.
#pragma once

#include <string>
#include <vector>

#include "engine/run/cluster.h"
#include "io/journal/saved_work.h"

namespace lenslag {

// Collective. `paths` and `file` are the same on every rank; `info` and `lenses` are read on rank 0
// alone. With `parallel`, each rank writes a share.
void write_results(Cluster& cluster, const std::string& file, const RunInfo& info,
                   const std::vector<std::string>& paths, const std::vector<Location>& lenses,
                   bool parallel);

}  // namespace lenslag
