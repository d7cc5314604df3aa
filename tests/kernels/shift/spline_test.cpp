#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "kernels/shift/knots.h"
#include "kernels/shift/spline_fit.h"
#include "kernels/shift/spline_system.h"
#include "tests/support/smooth_lens.h"

namespace lenslag {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;
using testing::smooth_lens;
using Column = std::vector<long double>;

// The squared distance of `values` from the span of the columns, by Gram-Schmidt done twice.
double least_squares_misfit(std::vector<Column> columns, const Column& values) {
  const auto dot = [](const Column& a, const Column& b) {
    long double sum = 0;
    for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
    return sum;
  };
  columns.push_back(values);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    for (std::size_t k = 0; k < 2 * j; ++k) {
      const Column& earlier = columns[k % j];
      const long double share = dot(earlier, columns[j]) / dot(earlier, earlier);
      for (std::size_t i = 0; i < values.size(); ++i) columns[j][i] -= share * earlier[i];
    }
  }
  return static_cast<double>(dot(columns.back(), columns.back()));
}

// Powers up to the third, then a truncated cube for each inner knot: the same space as B-splines.
long double truncated_power(const Knots& knots, std::size_t k, double time) {
  if (k < 4) return std::pow(time / 100.0L, static_cast<int>(k));
  return std::pow(std::max(0.0, time - knots[k - 3]) / 100.0L, 3);
}

double misfit_on_knots(const std::vector<WeightedPoint>& points, const Knots& knots) {
  std::vector<Column> columns(knots.size() + 2);
  Column values;
  for (const WeightedPoint& p : points) {
    for (std::size_t k = 0; k < columns.size(); ++k) {
      columns[k].push_back(std::sqrt(p.weight) * truncated_power(knots, k, p.time));
    }
    values.push_back(std::sqrt(p.weight) * p.value);
  }
  return least_squares_misfit(columns, values);
}

TEST(BandedMatrix, SolvesRandomSystemsAndFindsTheirTrace) {
  for (int seed = 0; seed < 20; ++seed) {
    RandomStream random(seed);
    std::vector<Support> supports(30);
    for (Support& support : supports) {
      const double low = random.uniform(0, 100);
      support = {static_cast<int>(random.index(2)), {low, low + std::exp(random.uniform(0, 4))}};
    }
    BandedMatrix matrix(supports);
    std::vector<double> truth(30);
    std::vector<double> right_side(30);
    for (double& x : truth) x = random.normal();
    for (int a = 0; a < 30; ++a) {
      for (int b = 0; b <= a; ++b) {
        const Interval p = supports[a].time;
        const Interval q = supports[b].time;
        if (supports[a].group != supports[b].group || p.high < q.low || q.high < p.low) continue;
        const double entry = matrix(a, b) = a == b ? 30 : random.uniform(-1, 1);
        right_side[a] += entry * truth[b];
        if (a != b) right_side[b] += entry * truth[a];
      }
    }
    const BandedMatrix original = matrix;
    matrix.factor();
    matrix.solve(right_side);
    EXPECT_THAT(right_side, Pointwise(DoubleNear(1e-12), truth));
    EXPECT_NEAR(matrix.trace_of_inverse_times(original), 30, 1e-10);
  }
}

TEST(Spline, UniformBasisHasTheTextbookValues) {
  const auto basis = basis_on_piece(even_knots({0, 9}, 1), 4);
  EXPECT_THAT(basis[0], Pointwise(DoubleNear(1e-14), Cubic{1.0 / 6, -0.5, 0.5, -1.0 / 6}));
  EXPECT_THAT(basis[1], Pointwise(DoubleNear(1e-14), Cubic{4.0 / 6, 0, -1, 0.5}));
  EXPECT_THAT(basis[3], Pointwise(DoubleNear(1e-14), Cubic{0, 0, 0, 1.0 / 6}));
}

TEST(SplineSystem, MatchesDenseLeastSquaresInAnotherBasis) {
  const Lens lens = smooth_lens({0, 21.3}, 0.01, RandomStream(1), 1);
  const Knots source{-25, 10, 32, 70, 95, 140, 161, 200, 240};
  const Knots extrinsic{-2, 110, 240};
  // A huge tension leaves the first image a constant, which the source's own constant stands for.
  SplineSystem system(lens);
  system.solve({{0, 21.3}, {{source, 1e-9}}, {{{-2, 240}, 1e14}, {extrinsic, 1e-9}}});

  std::vector<Column> columns(source.size() + 2 + extrinsic.size() + 2);
  Column values;
  for (const Curve& curve : lens.curves) {
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const double t = curve.time[i];
      for (std::size_t k = 0; k < columns.size(); ++k) {
        const long double term =
            k < source.size() + 2
                ? truncated_power(source, k, t - 21.3 * curve.image)
                : curve.image * truncated_power(extrinsic, k - source.size() - 2, t);
        columns[k].push_back(term / curve.error[i]);
      }
      values.push_back(curve.value[i] / curve.error[i]);
    }
  }
  const double expected = least_squares_misfit(columns, values);
  EXPECT_NEAR(system.chi2(), expected, 1e-4 * expected);
  EXPECT_NEAR(system.degrees_of_freedom(), static_cast<double>(columns.size()), 0.01);
}

TEST(KnotSweep, NeverRaisesTheMisfitAndKeepsTheKnotsApart) {
  for (int seed = 0; seed < 5; ++seed) {
    const Curve curve = smooth_lens({0}, 0.01, RandomStream(seed), 1).curves[0];
    std::vector<WeightedPoint> points;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      points.push_back({curve.time[i], curve.value[i] - 18, std::pow(curve.error[i], -2)});
    }
    Knots knots = even_knots({curve.time.front(), curve.time.back()}, 30);
    const double first = misfit_on_knots(points, knots);
    double misfit = first;
    for (int sweep = 0; sweep < 6; ++sweep) {
      sweep_knots(points, {12, 1e-9, sweep}, knots);
      const double next = misfit_on_knots(points, knots);
      EXPECT_LE(next, misfit * (1 + 1e-8));
      misfit = next;
      for (std::size_t j = 1; j < knots.size(); ++j) EXPECT_GE(knots[j] - knots[j - 1], 12 - 1e-9);
    }
    EXPECT_LT(misfit, 0.8 * first);
  }
}

TEST(KnotSweep, FindsTheKnotOfACubicSpline) {
  std::vector<WeightedPoint> points;
  for (int t = 0; t <= 100; ++t) {
    points.push_back({1.0 * t, std::pow(std::max(0.0, t - 71.3) / 10, 3), 1});
  }
  Knots knots{0, 50, 100};
  for (int sweep = 0; sweep < 30; ++sweep) sweep_knots(points, {5, 1e-9, sweep}, knots);
  EXPECT_NEAR(knots[1], 71.3, 0.3);
}

TEST(SplineFit, RecoversAQuadFromAPoorStart) {
  const Delays truth{0, 6, -19, 44};
  const Lens lens = smooth_lens(truth, 0.01, RandomStream(2));
  const SplineFit fit = fit_splines(lens, {0, 12, -24, 38}, {18, 200}, 40);
  EXPECT_THAT(fit.delays, Pointwise(DoubleNear(0.5), truth));
  EXPECT_NEAR(fit.chi2 / static_cast<double>(lens.point_count()), 0.9, 0.2);
}

TEST(SplineFit, DoesNotDependOnTheOriginOfTimeOrMagnitude) {
  Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(3));
  const double before = fit_splines(lens, {0, 22}, {18, 200}, 40).delays[1];
  for (Curve& curve : lens.curves) {
    for (double& time : curve.time) time += 2457000;
    for (double& value : curve.value) value -= 30;
  }
  EXPECT_NEAR(fit_splines(lens, {0, 22}, {18, 200}, 40).delays[1], before, 1e-3);
}

TEST(SplineFit, StaysWithinItsReach) {
  const Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(4));
  const double delay = fit_splines(lens, {0, 15}, {18, 200}, 4).delays[1];
  EXPECT_GT(delay, 15);
  EXPECT_LE(delay, 19);
}

TEST(SplineFit, ChoosesShorterStepsForBetterData) {
  const auto step = [](double noise) {
    return choose_knot_steps(smooth_lens({0, 25}, noise, RandomStream(5)), {0, 25}, {}).knot_step;
  };
  EXPECT_LT(step(0.002), step(0.1));
  EXPECT_LE(step(10), 240.0 / 5);
}

TEST(SplineFit, CurvesAddUpToTheData) {
  const Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(6));
  const SplineFit fit = fit_splines_at(lens, {0, 25}, {18, 200});
  const Curve& b = lens.curves[1];
  std::vector<double> sum = fit.sources[0].values(b.time, 25);
  for (std::size_t i = 0; i < b.size(); ++i) {
    sum[i] += fit.extrinsic[b.size() + i] + fit.residual[b.size() + i];
  }
  EXPECT_THAT(sum, Pointwise(DoubleNear(1e-9), b.value));
}

}  // namespace
}  // namespace lenslag
