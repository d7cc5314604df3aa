// The public data sets, which are not part of the repository.
#pragma once

#include <filesystem>
#include <string>

namespace lenslag::testing {

std::filesystem::path source_path(const std::string& relative);

// A path under LENSLAG_SHARED, by default ../shared from the project's root.
std::string shared_path(const std::string& relative);

}  // namespace lenslag::testing

#define SKIP_WITHOUT_SHARED_DATA()                                       \
  if (!std::filesystem::exists(::lenslag::testing::shared_path("data"))) \
  GTEST_SKIP() << "no shared data: set LENSLAG_SHARED"
