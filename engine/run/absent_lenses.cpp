#include "engine/run/absent_lenses.h"

#include <set>

#include "engine/run/stale.h"

namespace lenslag {

std::size_t settle_absent_lenses(Plan& plan, const std::map<std::string, std::string>& files,
                                 const std::vector<std::string>& paths, JournalWriter& journal,
                                 std::uint32_t journal_number, FailedUpdate policy) {
  SavedWorkReader reader(paths);
  std::set<std::size_t> dropped;
  std::size_t marked = 0;
  for (const std::size_t index : plan.absent) {
    Location& location = plan.locations[index];
    const LensResult outline = reader.lens(location, false);
    bool listed = false;
    std::string cause;
    for (const std::string& file : outline.files) {
      const auto found = files.find(file);
      listed = listed || found != files.end();
      if (found != files.end() && cause.empty()) cause = found->second;
    }
    if (outline.lens.images.empty() ? listed : !cause.empty() && policy == FailedUpdate::replace) {
      dropped.insert(index);
    } else if (!cause.empty()) {
      ++marked;
      if (stale_cause(outline) == cause) continue;
      LensResult lens = reader.lens(location);
      mark_stale(lens, cause);
      location = {journal_number, true, journal.append(lens_record(lens))};
    }
  }
  std::vector<Location> kept;
  for (std::size_t index = 0; index < plan.locations.size(); ++index) {
    if (!dropped.contains(index)) kept.push_back(plan.locations[index]);
  }
  plan.locations = std::move(kept);
  plan.absent.clear();
  return marked;
}

}  // namespace lenslag
