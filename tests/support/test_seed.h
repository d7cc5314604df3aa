// The seed of the statistical tests, which must pass for any: LENSLAG_TEST_SEED=7 tries another.
#pragma once

#include <cstdlib>
#include <string>

#include "kernels/support/random.h"

namespace lenslag::testing {

inline RandomStream test_random() {
  const char* seed = std::getenv("LENSLAG_TEST_SEED");
  return RandomStream(seed != nullptr ? std::stoull(seed) : 1);
}

}  // namespace lenslag::testing
