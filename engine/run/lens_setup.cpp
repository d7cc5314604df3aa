#include "engine/run/lens_setup.h"

#include <fmt/format.h>

#include <algorithm>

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
    const LensResult earlier = reader.lens(saved.finished[i], false);
    if (earlier.checksum == unfitted.checksum && earlier.options == unfitted.options &&
        std::ranges::none_of(earlier.fits, curable)) {
      return ReusableResult{saved.finished[i], failure_of(earlier)};
    }
  }
  return std::nullopt;
}

std::string failure_of(const LensResult& lens) {
  if (!lens.failed()) return "";
  for (const PairRow& row : pair_rows(lens, 0)) {
    if (row.status == Status::failed && !row.flags.empty()) return join_flags(row.flags);
  }
  return "no cause given";
}

}  // namespace lenslag
