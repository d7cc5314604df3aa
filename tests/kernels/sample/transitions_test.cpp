#include "kernels/sample/transitions.h"

#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "kernels/sample/delay_proposal.h"
#include "kernels/sample/draw_modes.h"
#include "kernels/sample/mixture.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::array kExampleCentres{-20.0, 0.0, 10.0};
constexpr std::array kExampleWeights{0.25, 0.5, 0.25};

// Equation (3.14) of Tak (2016), times a constant that no double could hold.
void example_density(std::span<const double> points, std::span<double> log_densities) {
  const std::size_t size = points.size() / log_densities.size();
  const double* point = points.data();
  for (double& log_density : log_densities) {
    double logs[3];
    for (int m = 0; m < 3; ++m) {
      logs[m] = m == 1 ? M_LN2 : 0;
      const double centre = kExampleCentres[m];
      for (std::size_t k = 0; k < size; ++k)
        logs[m] -= (point[k] - centre) * (point[k] - centre) / 2;
    }
    log_density = log_sum_exp(logs) - 5000;
    point += size;
  }
}

// Checks the first coordinate's modes after eight chains have started in the middle one.
void expect_example_modes(std::size_t size, int iterations, double tolerance,
                          const std::function<void(Transitions&, ChainStates&)>& advance) {
  Transitions transitions(example_density);
  ChainStates chains{std::vector<double>(8 * size), std::vector<double>(8)};
  example_density(chains.points, chains.log_densities);
  std::array<std::vector<double>, 3> by_mode;
  for (int i = -iterations / 10; i < iterations; ++i) {
    advance(transitions, chains);
    for (std::size_t chain = 0; i >= 0 && chain < 8; ++chain) {
      const double x = chains.points[chain * size];
      by_mode[x < -10 ? 0 : (x < 5 ? 1 : 2)].push_back(x);
    }
  }
  for (std::size_t m = 0; m < 3; ++m) {
    const double weight = static_cast<double>(by_mode[m].size()) / (8.0 * iterations);
    std::printf("mode %zu: weight %.3f\n", m, weight);
    EXPECT_NEAR(weight, kExampleWeights[m], tolerance);
    EXPECT_NEAR(mean(by_mode[m]), kExampleCentres[m], 0.06);
    EXPECT_NEAR(standard_deviation(by_mode[m]), 1, 0.04);
  }
}

// The dissertation's proposal: the covariance of the two known modes, at 0 and 10.
Transitions::Walk example_walk(RandomStream& random) {
  return [&random](std::span<double> point, double stretch) {
    const double along = 5 * random.normal();
    for (double& x : point) x += stretch * (along + random.normal());
  };
}

TEST(Transitions, RamFindsTheWeightsOfTheDissertationsExample) {
  RandomStream random(1);
  const Transitions::Walk walk = example_walk(random);
  expect_example_modes(3, 15000, 0.03, [&](Transitions& transitions, ChainStates& chains) {
    transitions.repelling_attracting(chains, walk, 200, random);
  });
}

TEST(Transitions, RamStaysExactWhenItOftenGivesUp) {
  RandomStream random(2);
  const Transitions::Walk walk = example_walk(random);
  expect_example_modes(1, 20000, 0.03, [&](Transitions& transitions, ChainStates& chains) {
    transitions.repelling_attracting(chains, walk, 2, random);
  });
}

TEST(Transitions, RamEndsOnASpikeInAVoid) {
  RandomStream random(3);
  int passes = 0;
  Transitions transitions([&](std::span<const double> x, std::span<double> log_density) {
    ++passes;
    log_density[0] = x[0] == 0 ? 0 : -INFINITY;
  });
  ChainStates chain{{0}, {0}};
  EXPECT_EQ(transitions.repelling_attracting(chain, example_walk(random), 50, random), 0);
  EXPECT_EQ(chain.points[0], 0);
  EXPECT_LE(passes, 151);
}

TEST(Transitions, TemperingFindsTheWeights) {
  RandomStream random(4);
  const Transitions::Walk walk = example_walk(random);
  expect_example_modes(1, 6000, 0.03, [&](Transitions& transitions, ChainStates& chains) {
    transitions.tempered(chains, walk, {3, 4, 1.2}, random);
  });
}

TEST(Transitions, AMixtureThatFitsBadlyStillGivesTheWeights) {
  for (const double step : {0.5, 1.0}) {
    RandomStream random(5);
    Mixture mixture({{0.6, {-19, -20}, {1, 0, 0.5, 1}},
                     {0.1, {0, 0.5}, {2, 0, 0, 1}},
                     {0.3, {10, 10}, {0.8, 0, 0, 1.5}}});
    const Transitions::Proposal proposal = [&](std::span<double> point) {
      return mixture.propose(point, step, true, random);
    };
    expect_example_modes(2, 12000, 0.02, [&](Transitions& transitions, ChainStates& chains) {
      transitions.metropolis(chains, proposal, random);
    });
  }
}

TEST(Transitions, AMapThatMissesAModeStillGivesTheWeights) {
  RandomStream random(6);
  const std::vector<double> grid{-20, -10, -2, 0, 2, 10};
  const DelayProposal map({-26, 16}, grid, std::vector<double>{-INFINITY, -3, -1, 0, -1, -1});
  const Transitions::Proposal proposal = [&](std::span<double> point) {
    return map.propose(point[0], random);
  };
  expect_example_modes(1, 40000, 0.03, [&](Transitions& transitions, ChainStates& chains) {
    transitions.metropolis(chains, proposal, random);
  });
}

TEST(Mixture, LearnsWeightsAndShapesFromDraws) {
  RandomStream random(7);
  std::vector<double> points;
  for (int i = 0; i < 20000; ++i) {
    const double x = random.normal();
    points.insert(points.end(), {(i % 4 == 0 ? 100 : 0) + 2 * x, x + random.normal()});
  }
  Mixture mixture({{1, {99, 0}, {1, 0, 0, 1}}, {1, {1, 1}, {1, 0, 0, 1}}});
  mixture.refit(points, 1);
  const MixtureComponent& main = mixture.components()[0];
  EXPECT_NEAR(main.weight, 0.75, 0.01);
  EXPECT_NEAR(main.centre[0], 0, 0.05);
  const std::array factor{2.0, 0.0, 1.0, 1.0};
  for (std::size_t i = 0; i < 4; ++i) EXPECT_NEAR(main.factor[i], factor[i], 0.05);
}

TEST(DrawModes, PartNarrowModesThatLieFarApart) {
  RandomStream random(8);
  std::vector<double> draws(5000);
  for (std::size_t i = 0; i < draws.size(); ++i) {
    draws[i] = i % 5 == 0 ? 900 + 3 * random.normal() : 6 + 0.2 * random.normal();
  }
  const DrawnDensity density = density_from_draws(draws);
  ASSERT_EQ(density.modes.size(), 2U);
  EXPECT_DOUBLE_EQ(density.modes[0].weight, 0.8);
  EXPECT_NEAR(density.modes[0].sd, 0.2, 0.01);
  EXPECT_NEAR(density.modes[1].mean, 900, 0.3);
}

TEST(DrawModes, AStrayDrawDoesNotWidenAMode) {
  RandomStream random(10);
  std::vector<double> draws(5000, 1000);
  for (double& draw : std::span(draws).subspan(1)) draw = random.normal();
  const DrawnDensity density = density_from_draws(draws);
  EXPECT_NEAR(density.modes.at(0).sd, 1, 0.05);
  EXPECT_LT(density.modes[0].weight, 1);
}

TEST(DrawModes, TakeAFlatOrStuckChainForOneMode) {
  RandomStream random(9);
  std::vector<double> flat(5000);
  for (double& draw : flat) draw = random.uniform(-100, 100);
  EXPECT_EQ(density_from_draws(flat).modes.size(), 1U);
  EXPECT_EQ(density_from_draws(std::vector<double>(4, 6.3)).modes.size(), 1U);
}

}  // namespace
}  // namespace lenslag
