#include "tests/support/shared_data.h"

#include <cstdlib>

namespace lenslag::testing {

std::string shared_path(const std::string& relative) {
  const char* stated = std::getenv("LENSLAG_SHARED");
  const std::filesystem::path folder = stated != nullptr ? stated : "../shared";
  return LENSLAG_SOURCE_DIR / folder / relative;
}

}  // namespace lenslag::testing
