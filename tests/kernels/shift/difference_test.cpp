#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/shift/dispersion.h"
#include "kernels/shift/regdiff.h"
#include "kernels/shift/variation.h"
#include "kernels/support/statistics.h"
#include "tests/support/dense_gaussian.h"
#include "tests/support/smooth_lens.h"

namespace lenslag {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;
using testing::smooth_lens;

TEST(Regression, MatchesTheDenseGaussianProcess) {
  for (int seed = 0; seed < 8; ++seed) {
    RandomStream random(seed);
    const Curve curve = testing::awkward_lens(random, 1, 1, 30).curves[0];
    const MaternPrior prior{random.uniform(0.1, 2), random.uniform(20, 300), 1.3};
    const auto kernel = [&](double lag) {
      const long double x = std::numbers::sqrt3 * std::abs(lag) / prior.scale;
      return prior.amplitude * prior.amplitude * (1 + x) * std::exp(-x);
    };
    const testing::DenseGaussian dense(curve.size(), [&](std::size_t i, std::size_t j) {
      return kernel(curve.time[i] - curve.time[j]) +
             (i == j ? std::pow(1.3 * curve.error[i], 2) : 0);
    });
    const double level = mean(curve.value);
    std::vector<double> centred = curve.value;
    for (double& value : centred) value -= level;

    const MaternMisfit misfit = matern_misfit(curve, prior);
    const double constant = static_cast<double>(curve.size()) * std::log(2 * std::numbers::pi);
    EXPECT_NEAR(misfit.chi2 + misfit.log_determinant + constant, -2 * dense.log_density(centred),
                1e-6 * (1 + misfit.chi2));

    const EvenGrid grid{curve.time.front() - 10, (curve.time.back() - curve.time.front()) / 37, 42};
    const Regression regression = regress(curve, prior, grid);
    for (std::size_t node = 0; node < grid.size; ++node) {
      std::vector<double> k = curve.time;
      for (double& t : k) t = static_cast<double>(kernel(t - grid.first - grid.step * node));
      EXPECT_NEAR(regression.mean[node], level + dense.product(k, centred), 1e-6);
      EXPECT_NEAR(regression.variance[node], kernel(0) - dense.product(k, k), 1e-7);
    }
  }
}

TEST(Regdiff, VariationFollowsItsDefinition) {
  const Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(1));
  const RegdiffSettings settings{{1, 200, 1}, 0.2};
  DifferenceVariation variation(lens, settings);
  const std::vector<double>& times = lens.curves[0].time;
  for (const double delay : {5.13, 24.9, 60.0}) {
    const auto nodes = static_cast<std::size_t>((times.back() - times.front() - delay) / 0.2);
    const Regression a = regress(lens.curves[0], settings.prior, {times.front(), 0.2, nodes});
    const Regression b =
        regress(lens.curves[1], settings.prior, {times.front() + delay, 0.2, nodes});
    const auto sd = [&](std::size_t j) { return std::sqrt(a.variance[j] + b.variance[j]); };
    double sum = 0;
    double weights = 0;
    for (std::size_t j = 0; j + 1 < nodes; ++j) {
      const double weight = 2 / (sd(j) + sd(j + 1));
      sum += weight * std::abs(a.mean[j + 1] - b.mean[j + 1] - a.mean[j] + b.mean[j]) / 0.2;
      weights += weight;
    }
    EXPECT_NEAR(variation({0, delay}), sum / weights, 0.005 * sum / weights);
  }
}

TEST(Regdiff, VariationOfAnyLengthIsThePlainSumOnEveryInstructionSet) {
  RandomStream random(3);
  std::array<std::vector<float>, 4> columns;
  for (std::vector<float>& column : columns) {
    for (int i = 0; i < 1100; ++i) column.push_back(static_cast<float>(std::exp(random.normal())));
  }
  const SlopeSeries a{columns[0].data(), columns[1].data()};
  const SlopeSeries b{columns[2].data(), columns[3].data()};
  testing::on_every_simd_target([&] {
    double sum = 0;
    double weights = 0;
    for (std::size_t i = 0; i < columns[0].size(); ++i) {
      const double weight = 1 / std::sqrt(double{a.variance[i]} + b.variance[i]);
      sum += weight * std::abs(double{a.slope[i]} - b.slope[i]);
      weights += weight;
      ASSERT_NEAR(weighted_average_variation(a, b, i + 1), sum / weights, 1e-5 * sum / weights);
    }
  });
}

TEST(Regdiff, RecoversAQuadAndTheScaleOfItsErrors) {
  const Delays truth{0, 6, -19, 44};
  Lens lens = smooth_lens(truth, 0.01, RandomStream(2));
  for (Curve& curve : lens.curves) {
    for (double& error : curve.error) error /= 3;
  }
  const MaternPrior prior = choose_matern_prior(lens, 200);
  EXPECT_NEAR(prior.error_scale, 3, 0.7);
  EXPECT_THAT(fit_regdiff(lens, {0, 12, -24, 38}, {prior, 0.4}, {16, 40}),
              Pointwise(DoubleNear(0.7), truth));
}

// Equations 6 and 7 for a double, with `offset` + `slope` t added to the second image.
double plain_dispersion(Lens lens, double delay, double offset, double slope) {
  for (std::size_t i = 0; i < lens.curves[1].size(); ++i) {
    lens.curves[1].value[i] += offset + slope * lens.curves[1].time[i];
    lens.curves[1].time[i] -= delay;
  }
  double total = 0;
  for (const int first : {0, 1}) {
    const Curve& x = lens.curves[first];
    const Curve& y = lens.curves[1 - first];
    std::vector<double> terms;
    for (std::size_t j = 0; j < y.size(); ++j) {
      const auto next = std::ranges::upper_bound(x.time, y.time[j]) - x.time.begin();
      if (next == 0 || next == std::ssize(x.time) || x.time[next] - x.time[next - 1] > 30) continue;
      const double share = (y.time[j] - x.time[next - 1]) / (x.time[next] - x.time[next - 1]);
      const double difference = std::lerp(x.value[next - 1], x.value[next], share) - y.value[j];
      const double error =
          std::hypot(std::lerp(x.error[next - 1], x.error[next], share), y.error[j]);
      terms.push_back(std::pow(difference / error, 2));
    }
    total += mean(terms) / 2;
  }
  return total;
}

TEST(Dispersion, IsTheDefinitionAtTheBestPolynomial) {
  const Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(3));
  for (const int order : {0, 1}) {
    Dispersion dispersion(lens, {false, order, 30});
    for (const double rough : {-8.0, 25.0}) {
      const double delay = dispersion.resolution() * std::round(rough / dispersion.resolution());
      // Three values fix a parabola, and so its minimum.
      const auto least = [](const auto& f, double h) {
        return f(0) - std::pow(f(h) - f(-h), 2) / (8 * (f(h) + f(-h) - 2 * f(0)));
      };
      const auto at_slope = [&](double slope) {
        return least([&](double offset) { return plain_dispersion(lens, delay, offset, slope); },
                     1);
      };
      const double expected = order == 0 ? at_slope(0) : least(at_slope, 1e-3);
      EXPECT_NEAR(dispersion({0, delay}).dispersion, expected, 1e-4 * expected);
    }
  }
}

TEST(Dispersion, ChoosesSeasonalPolynomialsWhereSeasonsJump) {
  const Delays truth{0, 6, -19};
  Lens lens = smooth_lens(truth, 0.01, RandomStream(4), 4);
  EXPECT_FALSE(choose_polynomials(lens, truth, 30, {}, {}).per_season);
  Curve& c = lens.curves[2];
  for (std::size_t i = 0; i < c.size(); ++i) c.value[i] += (i / 60) % 2 == 0 ? 0.1 : -0.1;
  const DispersionSettings settings = choose_polynomials(lens, truth, 30, {}, {});
  EXPECT_TRUE(settings.per_season);
  EXPECT_THAT(fit_dispersion(lens, {0, 12, -24}, settings, {16, 40}),
              Pointwise(DoubleNear(1), truth));
}

TEST(DelaySearch, StaysWithinItsReachAndReportsNoOverlap) {
  const auto downhill = [](const Delays& delays) { return -delays[1]; };
  EXPECT_NEAR(search_delays(downhill, {0, 5}, {10, 12}, 0.01)[1], 17, 0.05);
  const Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(5));
  EXPECT_TRUE(std::isnan(fit_dispersion(lens, {0, 5000}, {}, {10, 40})[1]));
  EXPECT_TRUE(std::isnan(fit_regdiff(lens, {0, 5000}, {{1, 200, 1}, 0.4}, {10, 40})[1]));
}

}  // namespace
}  // namespace lenslag
