// What a rank decides about a lens before it fits it.
#pragma once

#include <optional>
#include <string>

#include "engine/run/lens_job.h"

namespace lenslag {

// The causes of failure that another attempt may cure.
std::string over_budget_cause(double budget_seconds);
inline constexpr const char* kCrashCause = "the process crashed or hung on this lens";

// The saved result that fitting `unfitted` again would only repeat.
struct ReusableResult {
  Location location;
  std::string failure;
  bool stale = false;
};
std::optional<ReusableResult> find_reusable(const LensResult& unfitted, const SavedLens& saved,
                                            double budget_seconds, SavedWorkReader& reader);

// The latest saved result that `fresh` would be a loss against, marked as stale.
std::optional<LensResult> result_to_keep(const LensResult& fresh, const SavedLens& saved,
                                         SavedWorkReader& reader);

}  // namespace lenslag
