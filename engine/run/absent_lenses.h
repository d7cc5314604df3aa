// Saved lenses that the inputs no longer name. They are kept, but a table that could not be read
// leaves its lenses absent and one failure under its own name, and both need settling.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "config/options/run.h"
#include "engine/run/plan.h"

namespace lenslag {

// Marks as stale those whose file can no longer be read, and drops the failures of files that now
// can. `files` gives each input's cause of failure, or the empty text. Returns the number marked.
// With FailedUpdate::replace it drops those that it would mark.
std::size_t settle_absent_lenses(Plan& plan, const std::map<std::string, std::string>& files,
                                 const std::vector<std::string>& paths, JournalWriter& journal,
                                 std::uint32_t journal_number, FailedUpdate policy);

}  // namespace lenslag
