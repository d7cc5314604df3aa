#include "kernels/support/random.h"

#include <gtest/gtest.h>

// conda-forge does not have it.
#if __has_include(<Random123/philox.h>)
#include <Random123/philox.h>

namespace lenslag {
namespace {

void expect_philox_draws(RandomStream stream, const r123::Philox4x64::key_type& key) {
  for (std::uint64_t counter = 0; counter < 20; ++counter) {
    for (const std::uint64_t word : r123::Philox4x64()({{counter, 0, 0, 0}}, key)) {
      ASSERT_EQ(stream(), word);
    }
  }
}

TEST(RandomStream, IsThePhiloxOfRandom123) {
  for (const std::uint64_t seed : {0UL, 1UL, 20240229UL, ~0UL}) {
    expect_philox_draws(RandomStream(seed), {{seed, 0}});
    const auto block = r123::Philox4x64()({{~seed, 1, 0, 0}}, {{seed, 0}});
    expect_philox_draws(RandomStream(seed).child(~seed), {{block[0], block[1]}});
  }
}

}  // namespace
}  // namespace lenslag
#else
TEST(RandomStream, IsThePhiloxOfRandom123) { GTEST_SKIP() << "Random123 is not installed"; }
#endif
