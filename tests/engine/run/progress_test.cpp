#include "engine/run/progress.h"

#include <gmock/gmock.h>

namespace lenslag {
namespace {

// Two new lenses and eight with a saved result, all of one size.
std::vector<Assignment> resumed_lenses() {
  std::vector<Assignment> lenses(10);
  for (Assignment& lens : std::span(lenses).subspan(2)) lens.saved.finished.emplace_back();
  return lenses;
}

LensReport lens_report(bool reused) { return {0, {}, reused, 0, "", {}}; }

TEST(Progress, SavedLensesAddNoTimeToAResumedRun) {
  const std::vector<Assignment> lenses = resumed_lenses();
  Progress progress(ProgressStyle::none, lenses);
  progress.finish_lens(lenses[0], lens_report(false));
  EXPECT_DOUBLE_EQ(progress.share_left(), 1);
  EXPECT_THAT(progress.describe(), ::testing::StartsWith("1/10 lenses, 8 saved to check, "));
}

TEST(Progress, SavedLensesCountAsOftenAsTheyProveChanged) {
  const std::vector<Assignment> lenses = resumed_lenses();
  Progress progress(ProgressStyle::none, lenses);
  for (std::size_t i = 0; i < 4; ++i) progress.finish_lens(lenses[i], lens_report(i == 3));
  // Three are fitted, and half of the six that are left will be.
  EXPECT_DOUBLE_EQ(progress.share_left(), 1);
}

}  // namespace
}  // namespace lenslag
