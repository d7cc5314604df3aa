// The CARMA likelihood against dense algebra, with the autocovariance from the paper's equations.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cmath>
#include <complex>
#include <functional>
#include <numbers>
#include <numeric>

#include "kernels/filter/carma/block_form.h"
#include "kernels/filter/carma/cascade_form.h"
#include "kernels/filter/lens_model.h"

namespace lenslag {
namespace {

using Real = long double;
using Reals = std::vector<Real>;
using Square = std::vector<Reals>;
using Point = std::vector<double>;
using Autocovariance = std::function<Real(double)>;

// Times and delays are multiples of this, so that one matrix exponential serves every lag.
constexpr double kTick = 0.25;
constexpr std::size_t kTicks = 1600;

Lens ticked_lens(int images, int bands = 1, int points = 37) {
  RandomStream random(5);
  Lens lens;
  lens.bands.resize(bands, "r");
  for (int image = 0; image < images; ++image) {
    lens.images.emplace_back(1, static_cast<char>('A' + image));
    for (int band = 0; band < bands; ++band) {
      Curve curve{
          .image = image, .band = band, .time = {}, .value = {}, .error = {}, .telescope = {}};
      for (int i = 0; i < points / (images * bands); ++i) {
        const double time = kTick * static_cast<double>(random.index(300)) + (i % 2) * 200;
        curve.add(time, 0.1 * std::sin(time / 30) + 0.01 * random.normal(),
                  random.uniform(0.005, 0.02));
      }
      curve.sort_by_time();
      lens.curves.push_back(curve);
    }
  }
  return lens;
}

Reals multiplied(const Reals& a, const Reals& b) {
  Reals product(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size(); ++j) product[i + j] += a[i] * b[j];
  }
  return product;
}

// Solves in place, and returns the log of the determinant's size.
Real gauss_solve(Square matrix, Reals& side) {
  Real log_determinant = 0;
  for (std::size_t k = 0; k < side.size(); ++k) {
    std::size_t pivot = k;
    for (std::size_t i = k; i < side.size(); ++i) {
      if (std::abs(matrix[i][k]) > std::abs(matrix[pivot][k])) pivot = i;
    }
    std::swap(matrix[k], matrix[pivot]);
    std::swap(side[k], side[pivot]);
    log_determinant += std::log(std::abs(matrix[k][k]));
    for (std::size_t i = 0; i < side.size(); ++i) {
      if (i == k) continue;
      const Real factor = matrix[i][k] / matrix[k][k];
      for (std::size_t j = k; j < side.size(); ++j) matrix[i][j] -= factor * matrix[k][j];
      side[i] -= factor * side[k];
    }
  }
  for (std::size_t k = 0; k < side.size(); ++k) side[k] /= matrix[k][k];
  return log_determinant;
}

Reals moving_average_of(CarmaOrder order, const Point& source) {
  Reals beta{1};
  for (int j = 1; j <= order.q; ++j)
    beta.push_back(beta.back() * std::exp(Real{source[order.p + j]}));
  return beta;
}

// From the companion form (B6) and (B7), at each tick. It suits any roots of moderate size.
Reals companion_autocovariance(const Reals& alpha, Reals beta, std::size_t ticks) {
  const std::size_t p = alpha.size() - 1;
  beta.resize(p);
  const auto drift = [&](std::size_t i, std::size_t j) -> Real {
    return i + 1 == p ? -alpha[j] : static_cast<Real>(j == i + 1);
  };
  Square lyapunov(p * p, Reals(p * p));
  Reals covariance(p * p);
  covariance.back() = -1;
  for (std::size_t entry = 0; entry < p * p; ++entry) {
    for (std::size_t k = 0; k < p; ++k) {
      lyapunov[entry][k * p + entry % p] += drift(entry / p, k);
      lyapunov[entry][entry / p * p + k] += drift(entry % p, k);
    }
  }
  gauss_solve(lyapunov, covariance);
  Square columns(p, Reals(p));
  Reals state(p);
  for (std::size_t j = 0; j < p; ++j) {
    Reals term(p);
    term[j] = 1;
    for (int power = 1; power < 60; ++power) {
      Reals next(p);
      for (std::size_t i = 0; i < p; ++i) {
        columns[j][i] += term[i];
        for (std::size_t k = 0; k < p; ++k) next[i] += drift(i, k) * term[k] * kTick / power;
      }
      term = next;
    }
    for (std::size_t k = 0; k < p; ++k) state[j] += covariance[j * p + k] * beta[k];
  }
  Reals values(ticks);
  for (Real& value : values) {
    Reals next(p);
    for (std::size_t j = 0; j < p; ++j) {
      value += beta[j] * state[j];
      for (std::size_t i = 0; i < p; ++i) next[i] += columns[j][i] * state[j];
    }
    state = next;
  }
  return values;
}

Autocovariance by_companion(CarmaOrder order, const Point& source) {
  Reals alpha{1};
  for (int k = 1; k <= order.p; k += 2) {
    const Real rate = std::exp(-Real{source[k]});
    alpha = multiplied(alpha, k == order.p
                                  ? Reals{rate, 1}
                                  : Reals{rate * rate, rate * std::exp(-Real{source[k + 1]}), 1});
  }
  const Reals beta = moving_average_of(order, source);
  const Real high_pass = companion_autocovariance(
      multiplied(alpha, {1 / Real{kVariabilityDays}, 1}), multiplied(beta, {0, 1}), 1)[0];
  const Real scale = std::exp(2 * Real{source[0]}) / high_pass;
  return [scale, values = companion_autocovariance(alpha, beta, kTicks)](double lag) {
    return scale * values.at(std::lround(std::abs(lag) / kTick));
  };
}

// From (A5). It suits distinct roots of any size.
Autocovariance by_residues(CarmaOrder order, const Point& source) {
  using Complex = std::complex<Real>;
  std::vector<Complex> roots;
  for (int k = 1; k <= order.p; k += 2) {
    const Real rate = std::exp(-Real{source[k]});
    const Real damping = k == order.p ? 1 : std::exp(-Real{source[k + 1]}) / 2;
    const Complex spread = damping + std::sqrt(Complex(damping * damping - 1));
    roots.push_back(-rate * spread);
    if (k < order.p) roots.push_back(-rate / spread);
  }
  const Reals beta = moving_average_of(order, source);
  std::vector<Complex> weights;
  Complex high_pass;
  for (const Complex& root : roots) {
    Complex forward;
    Complex backward;
    for (std::size_t j = beta.size(); j-- > 0;) {
      forward = forward * root + beta[j];
      backward = -backward * root + beta[j];
    }
    Complex weight = forward * backward;
    for (const Complex& other : roots) {
      weight /= (-root - other) * (&other == &root ? Complex(1) : root - other);
    }
    weights.push_back(weight);
    high_pass += weight * root / (root - 1 / Real{kVariabilityDays});
  }
  return [=](double lag) {
    Complex sum;
    for (std::size_t k = 0; k < roots.size(); ++k) {
      sum += weights[k] * std::exp(roots[k] * Real{std::abs(lag)});
    }
    return std::exp(2 * Real{source[0]}) * sum.real() / high_pass.real();
  };
}

// With each curve's offset maximised over. `gains` are by band, and `excess` by image.
double dense_log_likelihood(const Lens& lens, const Point& delays, const Autocovariance& covariance,
                            const Point& gains = {1}, const Point& excess = {0, 0, 0}) {
  struct Row {
    double time, variance, gain;
  };
  std::vector<Row> rows;
  Square series(lens.curves.size() + 1, Reals(lens.point_count()));
  for (std::size_t c = 0; c < lens.curves.size(); ++c) {
    const Curve& curve = lens.curves[c];
    for (std::size_t i = 0; i < curve.size(); ++i) {
      series[c][rows.size()] = 1;
      series.back()[rows.size()] = curve.value[i];
      rows.push_back({curve.time[i] - (curve.image > 0 ? delays[curve.image - 1] : 0),
                      std::pow(std::hypot(curve.error[i], excess[curve.image]), 2),
                      gains[curve.band]});
    }
  }
  Square factor(rows.size(), Reals(rows.size()));
  Real deviance = rows.size() * std::log(2 * std::numbers::pi);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      Real rest = rows[i].gain * rows[j].gain * covariance(rows[i].time - rows[j].time);
      for (std::size_t k = 0; k < j; ++k) rest -= factor[i][k] * factor[j][k];
      factor[i][j] = i == j ? std::sqrt(rest + rows[i].variance) : rest / factor[j][j];
    }
    deviance += 2 * std::log(factor[i][i]);
    for (Reals& values : series) {
      for (std::size_t k = 0; k < i; ++k) values[i] -= factor[i][k] * values[k];
      values[i] /= factor[i][i];
    }
  }
  const auto dot = [](const Reals& a, const Reals& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), Real{0});
  };
  for (std::size_t a = 0; a < series.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const Real share = dot(series[a], series[b]) / dot(series[b], series[b]);
      for (std::size_t i = 0; i < rows.size(); ++i) series[a][i] -= share * series[b][i];
    }
  }
  return static_cast<double>(-(deviance + dot(series.back(), series.back())) / 2);
}

ModelOptions offsets_only(CarmaOrder order) {
  ModelOptions options;
  options.carma = order;
  options.microlensing_order = 0;
  return options;
}

Point joined(Point first, const Point& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Point random_source(CarmaOrder order, Interval timescales, Interval qualities,
                    RandomStream& random) {
  Point source{std::log(random.uniform(0.01, 0.05))};
  for (int k = 1; k <= order.p + order.q; ++k) {
    const Interval range = k <= order.p && k % 2 == 0 ? qualities : timescales;
    source.push_back(random.uniform(std::log(range.low), std::log(range.high)));
  }
  return source;
}

// All the sources go in one batch, each with its own delay, on every instruction set.
void expect_dense(CarmaOrder order, const std::vector<Point>& sources,
                  Autocovariance (*reference)(CarmaOrder, const Point&)) {
  const Lens lens = ticked_lens(2);
  Point points;
  Point expected;
  for (const Point& source : sources) {
    const Point delay{kTick * (17.0 * static_cast<double>(expected.size()) - 40)};
    points = joined(points, joined(delay, source));
    expected.push_back(dense_log_likelihood(lens, delay, reference(order, source)));
  }
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    LensModel model(lens, offsets_only(order), LinearTreatment::maximise);
    Point found(sources.size());
    model.evaluate(points, found);
    for (std::size_t i = 0; i < found.size(); ++i) {
      SCOPED_TRACE(::testing::Message() << order.p << "," << order.q << " source " << i << " on "
                                        << hwy::TargetName(target));
      EXPECT_NEAR(found[i], expected[i], 1e-8 * std::abs(expected[i]));
      const auto row = std::span(points).subspan(i * model.dimension(), model.dimension());
      EXPECT_EQ(model.evaluate_one(row), found[i]);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(CarmaLikelihood, MatchesDenseAlgebraForAllOrders) {
  RandomStream random(1);
  for (int p = 2; p <= static_cast<int>(kMaxCarmaOrder); ++p) {
    for (int q = 0; q < p; ++q) {
      std::vector<Point> sources(p <= 5 ? 5 : 2);
      for (Point& source : sources) source = random_source({p, q}, {1, 100}, {0.1, 5}, random);
      expect_dense({p, q}, sources, by_companion);
    }
  }
}

TEST(CarmaLikelihood, MatchesForTimescalesFromMinutesToCenturies) {
  RandomStream random(2);
  for (const CarmaOrder order : {CarmaOrder{2, 1}, {3, 0}, {3, 2}, {4, 1}, {4, 3}, {5, 3}}) {
    std::vector<Point> sources(kLanes);
    for (Point& source : sources) source = random_source(order, {1e-2, 1e3}, {1e-3, 1e3}, random);
    sources[0][1] = std::log(10);
    sources[0][2] = std::log(1e-4);
    expect_dense(order, sources, by_residues);
  }
}

TEST(CarmaLikelihood, MatchesForEqualAndNearlyEqualRoots) {
  for (int p = 2; p <= 6; ++p) {
    for (const double quality : {0.5, 0.2, 3.0}) {
      const CarmaOrder order{p, quality == 0.5 ? p / 2 - 1 : p - 1};
      std::vector<Point> sources;
      for (const double gap : {0.0, 1e-14, -1e-9, 1e-6, -1e-4, 1e-3, 1e-2, 0.1}) {
        Point source{std::log(0.03)};
        for (int k = 1; k <= p; ++k) source.push_back(std::log(k % 2 == 0 ? quality : 8) + k * gap);
        for (int j = 1; j <= order.q; ++j) source.push_back(std::log(3.0 / j));
        sources.push_back(source);
      }
      expect_dense(order, sources, by_companion);
    }
  }
}

TEST(CarmaLikelihood, TwoEqualRealRootsOfDifferentFactorsKeepTheFastForm) {
  const auto [time, quality] = factor_of_timescales(std::log(100), std::log(5));
  EXPECT_TRUE(
      make_block_form(carma_from_coordinates({3, 0}, Point{-3, time, quality, std::log(5)})));
  EXPECT_FALSE(make_block_form(carma_from_coordinates({4, 0}, Point{-3, 1, 2, 1, 2})));
}

TEST(CarmaLikelihood, OrderOneIsTheDampedRandomWalk) {
  const Lens lens = ticked_lens(2);
  const double sigma = 0.012;
  const double tau = 140;
  const double drw = LensModel(lens, offsets_only({1, 0}), LinearTreatment::maximise)
                         .evaluate_one(Point{7, std::log(sigma), std::log(tau)});
  const CarmaProcess process = carma_from_drw(sigma, tau);
  EXPECT_NEAR(make_block_form(process).value_or(BlockForm{}).covariance[0][0],
              sigma * sigma * tau / 2, 1e-15);
  const CascadeForm cascade(process);
  EXPECT_NEAR(
      dense_log_likelihood(lens, {7}, [&](double lag) { return cascade.autocovariance(lag); }), drw,
      1e-10);
  // So is a higher order whose extra root is cancelled by the moving average.
  const auto [time, quality] = factor_of_timescales(std::log(tau), std::log(3));
  EXPECT_NEAR(
      LensModel(lens, offsets_only({2, 1}), LinearTreatment::maximise)
          .evaluate_one(Point{7, std::log(process.variability), time, quality, std::log(3)}),
      drw, 1e-10);
}

TEST(CarmaLikelihood, TakesThreeImagesWithExcessNoise) {
  const Lens lens = ticked_lens(3);
  RandomStream random(3);
  ModelOptions options = offsets_only({3, 1});
  options.excess_noise = ExcessNoise::image;
  const Point source = random_source(options.carma, {1, 100}, {1, 5}, random);
  const Point rest = joined(source, {std::log(0.01), std::log(0.02), std::log(0.03)});
  Point found(2);
  LensModel model(lens, options, LinearTreatment::maximise);
  model.evaluate(joined(joined({3, -20}, rest), joined({11, 4.5}, rest)), found);
  const double expected = dense_log_likelihood(lens, {11, 4.5}, by_companion(options.carma, source),
                                               {1}, {0.01, 0.02, 0.03});
  EXPECT_NEAR(found[1], expected, 1e-9);
  EXPECT_NEAR(model.evaluate_one(joined({11, 4.5}, rest)), expected, 1e-9);
}

TEST(CarmaLikelihood, ScalesTheProcessInEachBand) {
  const Lens lens = ticked_lens(2, 2);
  RandomStream random(4);
  const Point source = random_source({3, 2}, {1, 100}, {1, 5}, random);
  LensModel model(lens, offsets_only({3, 2}), LinearTreatment::maximise);
  EXPECT_NEAR(model.evaluate_one(joined(joined({6}, source), {std::log(1.5)})),
              dense_log_likelihood(lens, {6}, by_companion({3, 2}, source), {1, 1.5}), 1e-9);
}

// With a fast source too weak to matter, the same model takes the general filter.
TEST(CarmaLikelihood, AgreesWithTheGeneralFilterForAnyNumberOfColumns) {
  const Lens lens = ticked_lens(2);
  RandomStream random(6);
  for (int polynomial = 0; polynomial <= 8; ++polynomial) {
    ModelOptions options = offsets_only({2 + polynomial % 4, 1});
    options.microlensing_order = polynomial;
    const Point point = joined({6.1}, random_source(options.carma, {1, 100}, {0.1, 5}, random));
    const double own = LensModel(lens, options, LinearTreatment::integrate).evaluate_one(point);
    options.fast_source = true;
    EXPECT_NEAR(
        LensModel(lens, options, LinearTreatment::integrate).evaluate_one(joined(point, {-30, 1})),
        own, 1e-7);
  }
}

// The filter takes the points in chunks, and reuses its memory from one batch to the next.
TEST(CarmaLikelihood, MatchesForAnyNumberOfPointsAfterAWildBatch) {
  RandomStream random(8);
  for (const CarmaOrder order : {CarmaOrder{2, 1}, {3, 1}}) {
    const Point source = random_source(order, {1, 100}, {0.1, 5}, random);
    const Autocovariance covariance = by_companion(order, source);
    for (int count = 8; count <= 50; ++count) {
      SCOPED_TRACE(::testing::Message() << "order " << order.p << ", " << count << " points");
      Lens lens = ticked_lens(2, 1, count);
      if (count % 2 == 1) lens.curves[0].add(300, 0.02, 0.01);
      LensModel model(lens, offsets_only(order), LinearTreatment::maximise);
      Point wild(kLanes * model.dimension());
      for (double& x : wild) x = random.uniform(-28, 28);
      Point found(kLanes);
      model.evaluate(wild, found);
      const double expected = dense_log_likelihood(lens, {6}, covariance);
      EXPECT_NEAR(model.evaluate_one(joined({6}, source)), expected, 1e-8);
      model.evaluate(joined(joined({6}, source), joined({-9}, source)), std::span(found).first(2));
      EXPECT_NEAR(found[0], expected, 1e-8);
    }
  }
}

TEST(CarmaLikelihood, IsNeverNaN) {
  RandomStream random(7);
  LensModel model(ticked_lens(2), offsets_only({4, 3}), LinearTreatment::integrate);
  Point points(400 * model.dimension());
  for (double& x : points) x = random.uniform(-28, 28);
  points[3] = NAN;
  Point found(400);
  model.evaluate(points, found);
  EXPECT_EQ(found[0], -INFINITY);
  for (const double value : found) EXPECT_LT(value, INFINITY);
}

}  // namespace
}  // namespace lenslag
