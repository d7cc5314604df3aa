// Rank 0 walks the folders and names the lenses, while all ranks open and index the files.
#pragma once

#include <string>
#include <vector>

#include "engine/run/cluster.h"
#include "io/read/catalog.h"

namespace lenslag {

// Collective. Rank 0 gets what list_lenses would give; its InputError becomes every rank's
// UsageError.
Catalog list_together(Cluster& cluster, const std::vector<std::string>& inputs,
                      const ReadOptions& options);

}  // namespace lenslag
