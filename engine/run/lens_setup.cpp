#include "engine/run/lens_setup.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/run/stale.h"

namespace lenslag {
namespace {

constexpr std::string_view kOverBudgetStart = "a task exceeded job.task_budget";

}  // namespace

std::string over_budget_cause(double budget_seconds) {
  return fmt::format("{} ({} s)", kOverBudgetStart, budget_seconds);
}

std::optional<ReusableResult> find_reusable(const LensResult& unfitted, const SavedLens& saved,
                                            double budget_seconds, SavedWorkReader& reader) {
  const auto curable = [&](const MethodFit& fit) {
    return fit.error == kOutOfMemoryCause || (fit.error.starts_with(kOverBudgetStart) &&
                                              fit.error != over_budget_cause(budget_seconds));
  };
  for (std::size_t i = saved.finished.size(); i-- > 0;) {
    LensResult earlier = reader.lens(saved.finished[i], false);
    if (earlier.checksum == unfitted.checksum && earlier.options == unfitted.options &&
        std::ranges::none_of(earlier.fits, curable)) {
      const bool stale = !stale_cause(earlier).empty();
      unmark_stale(earlier);
      return ReusableResult{saved.finished[i], failure_of(earlier), stale};
    }
  }
  return std::nullopt;
}

std::optional<LensResult> result_to_keep(const LensResult& fresh, const SavedLens& saved,
                                         SavedWorkReader& reader) {
  for (std::size_t i = saved.finished.size(); i-- > 0;) {
    const std::string cause = cause_of_loss(reader.lens(saved.finished[i], false), fresh);
    if (cause.empty()) continue;
    LensResult earlier = reader.lens(saved.finished[i]);
    mark_stale(earlier, cause);
    return earlier;
  }
  return std::nullopt;
}

}  // namespace lenslag
