// Fits lenses on the threads of one process, to the same bits as the ranks of a run.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "engine/fit/lens_fit.h"

namespace lenslag {

struct PendingLens {
  CatalogEntry entry;
  // Called on any thread. An exception fails this lens alone.
  std::function<LoadedLens(const CatalogEntry&, const ReadOptions&)> read;
};

struct FitProgress {
  std::size_t lenses_done = 0;
  // Of the stage that began last.
  std::string stage;
  std::size_t tasks_done = 0;
  std::size_t tasks = 0;
};

// Throws UsageError before any work for a bad option of the run or of a lens. `threads` may be 0
// for every core, and `watch` is that of TaskPool::run. The results are in the order of `lenses`.
std::vector<LensResult> fit_on_threads(const std::vector<PendingLens>& lenses,
                                       const Settings& settings, unsigned threads,
                                       const std::function<void(const FitProgress&)>& watch);

}  // namespace lenslag
