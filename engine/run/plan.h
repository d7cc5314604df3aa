// What rank 0 settles before any work: the options, the output, and the lenses to hand out.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/run/messages.h"
#include "engine/run/run.h"

namespace lenslag {

// Part `number`, from 1 to `count`, of a catalog. A lens's part depends on its name alone, so that
// it stays the same as the catalog grows.
struct Shard {
  std::size_t number = 1;
  std::size_t count = 1;

  // From "I/N", where 0/N is N/N. Throws UsageError.
  static Shard parse(const std::string& text);
  bool contains(const std::string& lens) const;
};

// Throws UsageError for an unknown method.
RunInfo describe_run(const RunRequest& request);

// How `now` differs from `before` in what decides results, in words; empty if it does not.
std::string run_differences(const RunInfo& before, const RunInfo& now);

// Throws UsageError if the output cannot be a file, is one of `inputs`, or exists and may not be
// replaced. `remedy` is added to the last of these.
void check_output(const std::string& output, const std::vector<std::string>& inputs,
                  bool may_replace, const std::string& remedy);

// The request's share of its inputs, with each lens's own options checked.
std::vector<CatalogEntry> choose_run_lenses(Catalog catalog, const RunRequest& request,
                                            const RunInfo& info);

struct Plan {
  std::vector<Assignment> assignments;
  // For each lens of the results, in their order. Those of `assignments` are still to be filled.
  std::vector<Location> locations;
  std::vector<std::size_t> absent;  // among those, the saved lenses that the inputs do not have
};

// Saved lenses that the catalog no longer has are kept.
Plan make_plan(std::vector<CatalogEntry> entries, SavedWork& saved);

}  // namespace lenslag
