#include "kernels/sample/diagnostics.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <vector>

#include "kernels/support/random.h"

namespace lenslag {
namespace {

struct ArvizCase {
  std::size_t chains;
  std::size_t length;
  double memory;
  double shift;   // between chains
  double levels;  // if not zero, the draws are rounded so that they tie
  Diagnostics expected;
};

std::vector<double> autoregressive_chains(const ArvizCase& shape) {
  std::minstd_rand generator;
  std::vector<double> draws;
  for (std::size_t chain = 0; chain < shape.chains; ++chain) {
    double x = 0;
    for (std::size_t i = 0; i < shape.length; ++i) {
      x = shape.memory * x + static_cast<double>(generator()) / 2147483647 - 0.5;
      const double value = x + shape.shift * static_cast<double>(chain);
      draws.push_back(shape.levels > 0 ? std::floor(value * shape.levels) : value);
    }
  }
  return draws;
}

// The figures are those of ArviZ 0.19.0 on the same numbers.
TEST(Diagnostics, AgreeWithArviz) {
  const std::vector<ArvizCase> cases{
      {4, 500, 0.7, 0, 0, {1.007590568213, 369.620639601, 764.183859364}},
      {3, 101, 0.95, 0.3, 0, {1.195369976401, 12.572427740, 46.042161535}},
      {4, 200, -0.6, 0, 0, {1.003664463218, 2322.471989594, 759.622494904}},
      {2, 300, 0.5, 0, 3, {1.001977049272, 190.396380593, 298.685943926}},
      {4, 20, 0.9, 2, 0, {3.135291505248, 7.325955759, 17.673048601}}};
  for (const ArvizCase& shape : cases) {
    const Diagnostics found = diagnose(autoregressive_chains(shape), shape.chains);
    EXPECT_NEAR(found.rhat, shape.expected.rhat, 1e-10);
    EXPECT_NEAR(found.ess_bulk, shape.expected.ess_bulk, 1e-6);
    EXPECT_NEAR(found.ess_tail, shape.expected.ess_tail, 1e-6);
  }
}

TEST(Diagnostics, FindTheSizeOfAnAutoregression) {
  const Diagnostics found = diagnose(autoregressive_chains({4, 20000, 0.8, 0, 0, {}}), 4);
  EXPECT_NEAR(found.ess_bulk / (80000 * 0.2 / 1.8), 1, 0.1);
}

TEST(Diagnostics, SeeChainsThatDifferOnlyInSpread) {
  RandomStream random(1);
  std::vector<double> draws(2000);
  for (std::size_t i = 0; i < draws.size(); ++i) draws[i] = (i < 1000 ? 1 : 3) * random.normal();
  EXPECT_GT(diagnose(draws, 2).rhat, 1.1);
}

TEST(Diagnostics, NeverPassStuckOrBrokenChains) {
  const std::vector<std::vector<double>> samples{{},
                                                 {1, 2, 3, 4},
                                                 {1, 1, 1, 1, 1, 1, 1, 1},
                                                 {1, 1, 1, 1, 2, 2, 2, 2},
                                                 {1, 2, 3, NAN, 1, 2, 3, 4}};
  for (const std::vector<double>& draws : samples) EXPECT_FALSE(diagnose(draws, 2).rhat < 2);
}

}  // namespace
}  // namespace lenslag
