#include "tests/support/shared_data.h"

#include <cstdlib>

namespace lenslag::testing {

std::filesystem::path source_path(const std::string& relative) {
  return std::filesystem::path(LENSLAG_SOURCE_DIR) / relative;
}

std::string shared_path(const std::string& relative) {
  const char* stated = std::getenv("LENSLAG_SHARED");
  const std::filesystem::path folder = stated != nullptr ? stated : "../shared";
  return LENSLAG_SOURCE_DIR / folder / relative;
}

}  // namespace lenslag::testing
