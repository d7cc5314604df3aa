#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "kernels/search/refine.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

double log_normal(double x, double centre, double sd) {
  return -std::pow((x - centre) / sd, 2) / 2 - std::log(sd * std::sqrt(2 * std::numbers::pi));
}

// Two peaks in the delay, one far narrower than the scan, each with its own best error scale. The
// prior on that is normal about zero with sd 0.3, so every integral is known.
class TwoPeaks final : public Likelihood {
 public:
  const std::vector<Parameter>& parameters() const override { return parameters_; }
  void evaluate(std::span<const double> points, std::span<double> heights) override {
    for (std::size_t i = 0; i < heights.size(); ++i) {
      const double delay = points[2 * i];
      const double scale = points[2 * i + 1];
      heights[i] =
          log_sum_exp(std::array{log_normal(delay, 20.37, 0.02) + log_normal(scale, 0.3, 0.05),
                                 log_normal(delay, -40, 3) + log_normal(scale, -0.6, 0.1)});
    }
  }

 private:
  std::vector<Parameter> parameters_{
      {"delay_B", Parameter::Role::delay, Parameter::Scale::linear, {-100, 100}, 0},
      {"error_scale", Parameter::Role::noise, Parameter::Scale::log, {-3, 3}, 0}};
};

TEST(RefineScan, ResolvesANarrowPeakAndWeighsModesByTheirIntegrals) {
  TwoPeaks likelihood;
  NuisancePosterior posterior(likelihood);
  DelayScan scan{0,
                 {},
                 [](std::size_t) {
                   return std::vector{0.0, 0.0};
                 },
                 [](double) { return 0.0; },
                 {}};
  for (int delay = -100; delay <= 100; delay += 2) {
    scan.density.insert(delay, std::max(log_normal(delay, 20.37, 1), log_normal(delay, -40, 3)));
  }
  // The scan's grid misses the narrow peak, so its likelihood needs wings as real ones have.
  scan.density.insert(20.4, 0);
  const DelayPosterior found = refine_scan(posterior, scan, RandomStream(1));
  const double narrow = std::exp(log_normal(0.3, 0, std::hypot(0.3, 0.05)));
  const double wide = std::exp(log_normal(-0.6, 0, std::hypot(0.3, 0.1)));
  const std::vector<DelayMode> modes = find_modes(found.density.grid, found.density.log_density);
  ASSERT_EQ(modes.size(), 2);
  EXPECT_NEAR(modes[0].weight, narrow / (narrow + wide), 0.02);
  EXPECT_NEAR(modes[0].mean, 20.37, 0.001);
  EXPECT_NEAR(modes[0].sd, 0.02, 0.001);
  EXPECT_NEAR(modes[1].sd, 3, 0.1);
  EXPECT_NEAR(found.log_evidence, std::log((narrow + wide) / 200), 0.15);
}

}  // namespace
}  // namespace lenslag
