#include "kernels/filter/lens_model.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "kernels/filter/simd_target.h"
#include "kernels/lens/sampling.h"
#include "kernels/support/statistics.h"
#include "tests/support/dense_gaussian.h"

namespace lenslag::testing {
namespace {

// The documented model, written out as a covariance from the parameters' names.
class DenseLens {
 public:
  DenseLens(const Lens& lens, const LensModel& model, std::span<const double> point)
      : lens_(lens), points_(dense_points(lens)) {
    for (std::size_t k = 0; k < point.size(); ++k) {
      values_[model.parameters()[k].name] = model.parameters()[k].value(point[k]);
    }
    for (const DensePoint& p : points_) first_time_ = std::min(first_time_, source_time(p));
  }

  double source_time(const DensePoint& p) const {
    return p.time - get("delay_" + lens_.images[p.image]);
  }

  long double source(double s, int a, double t, int b) const {
    const auto of_band = [&](const std::string& name, int band) -> long double {
      return get(name + "_" + lens_.bands[band], get(name));
    };
    const std::string pair = lens_.bands[std::min(a, b)] + "_" + lens_.bands[std::max(a, b)];
    const long double rho = a == b ? 1 : get("rho_" + pair, 1 - get("one_minus_rho"));
    const long double lag = std::abs(s - t);
    return rho * of_band("sigma", a) * of_band("sigma", b) /
               (1 / of_band("tau", a) + 1 / of_band("tau", b)) *
               std::exp(-lag / of_band("tau", s > t ? a : b)) +
           std::pow(get("fast_source_sd"), 2) * std::exp(-lag / get("fast_source_tau", 1));
  }

  // Microlensing, and the source's integrated random walk.
  long double drifts(const DensePoint& p, const DensePoint& q) const {
    const std::string suffix = "_" + lens_.images[p.image];
    const auto share = [&](const DensePoint& x) {
      return get("microlensing_ratio_" + lens_.bands[x.band], 1);
    };
    const long double s = std::min(source_time(p), source_time(q)) - first_time_;
    const long double t = std::max(source_time(p), source_time(q)) - first_time_;
    const long double lead = std::max(campaign(lens_).width(), 365.25);
    const auto walk = [&](const std::string& amplitude) {
      return 3 * std::pow(get(amplitude), 2) / std::pow(365.25L, 3) *
             (lead * s * t + s * s * (3 * t - s) / 6);
    };
    if (p.image != q.image) return share(p) * share(q) * walk("smooth_source");
    const double colour = p.image > 0 && p.band == q.band ? get("colour_drift") : 0;
    return colour * colour * std::exp((s - t) / 2000) +
           share(p) * share(q) *
               (walk("smooth_source") + walk("slow_microlensing" + suffix) +
                std::pow(get("fast_microlensing" + suffix), 2) *
                    std::exp((s - t) / get("fast_microlensing_tau", 1)));
  }

  long double covariance(std::size_t i, std::size_t j) const {
    const DensePoint& p = points_[i];
    const DensePoint& q = points_[j];
    const std::string excess = "excess_noise_" + lens_.images[p.image];
    const long double noise =
        std::pow(get("error_scale", 1) * p.error, 2) +
        std::pow(get(excess + "_" + lens_.telescopes[p.telescope], get(excess)), 2);
    return source(source_time(p), p.band, source_time(q), q.band) + drifts(p, q) +
           (i == j ? noise : 0);
  }

  DenseGaussian gaussian() const {
    return {points_.size(), [&](std::size_t i, std::size_t j) { return covariance(i, j); }};
  }

  template <class Function>
  std::vector<double> by_point(Function function) const {
    std::vector<double> values;
    for (const DensePoint& p : points_) values.push_back(function(p));
    return values;
  }

  double profile_log_likelihood(const ModelOptions& options) const {
    std::vector<std::vector<double>> columns;
    for (const Curve& c : lens_.curves) {
      for (int k = 0; k <= (c.image == 0 ? 0 : options.microlensing_order); ++k) {
        columns.push_back(by_point([&](const DensePoint& p) {
          return p.image == c.image && p.band == c.band ? std::pow(p.time / 512, k) : 0;
        }));
      }
      if (!options.telescope_offsets || c.band > 0) continue;
      columns.push_back(
          by_point([&](const DensePoint& p) { return p.image == c.image && p.telescope == 1; }));
    }
    return gaussian().profile_log_density(by_point([](const DensePoint& p) { return p.value; }),
                                          columns);
  }

 private:
  double get(const std::string& name, double otherwise = 0) const {
    return values_.contains(name) ? values_.at(name) : otherwise;
  }

  Lens lens_;
  std::vector<DensePoint> points_;
  std::map<std::string, double> values_;
  double first_time_ = INFINITY;
};

std::vector<double> random_point(const LensModel& model, RandomStream& random) {
  std::vector<double> point;
  for (const Parameter& p : model.parameters()) {
    switch (p.role) {
      case Parameter::Role::delay:
        point.push_back(std::round(random.uniform(-80, 80)) / 2);
        break;
      case Parameter::Role::timescale:
        point.push_back(random.uniform(std::log(0.01), std::log(1e6)));
        break;
      case Parameter::Role::correlation:
        point.push_back(random.uniform(0.45, 0.55));
        break;
      default:
        point.push_back(std::clamp(p.start + random.uniform(-1, 1), p.bounds.low, p.bounds.high));
    }
  }
  return point;
}

void expect_dense_likelihood(int images, int bands, int epochs, const ModelOptions& options) {
  RandomStream random(images * 100 + bands * 10 + options.microlensing_order);
  const Lens lens = awkward_lens(random, images, bands, epochs);
  LensModel model(lens, options, LinearTreatment::maximise);
  // The first pass has one set of delays for all its lanes, the second one for each.
  std::vector<double> points;
  std::vector<double> expected;
  for (std::size_t row = 0; row < kLanes + 5; ++row) {
    std::vector<double> point = random_point(model, random);
    if (row > 0 && row < kLanes) std::copy_n(points.begin(), images - 1, point.begin());
    expected.push_back(DenseLens(lens, model, point).profile_log_likelihood(options));
    points.insert(points.end(), point.begin(), point.end());
  }
  on_every_simd_target([&] {
    std::vector<double> found(expected.size());
    model.evaluate(points, found);
    for (std::size_t row = 0; row < found.size(); ++row) {
      EXPECT_NEAR(found[row], expected[row], 1e-9 * std::abs(expected[row]))
          << simd_target() << ", order " << options.microlensing_order << ", row " << row;
    }
  });
}

ModelOptions every_stochastic_part() {
  ModelOptions options;
  options.microlensing_order = 0;
  options.fast_source = options.slow_microlensing = options.fast_microlensing = true;
  options.error_scale = options.telescope_offsets = true;
  options.excess_noise = ExcessNoise::telescope;
  options.band_coupling = BandCoupling::simple;
  return options;
}

TEST(LensModel, DrwMatchesDenseAlgebraForEveryPolynomialOrder) {
  for (int order = 0; order <= 5; ++order) {
    ModelOptions options;
    options.microlensing_order = order;
    expect_dense_likelihood(2, 1, 36, options);
  }
}

TEST(LensModel, OneImageAndFourMatchDenseAlgebra) {
  ModelOptions options;
  options.microlensing_order = 0;
  expect_dense_likelihood(1, 1, 40, options);
  expect_dense_likelihood(4, 1, 15, options);
}

TEST(LensModel, ManyBandsMatchDenseAlgebra) {
  ModelOptions options;
  options.microlensing_order = 1;
  expect_dense_likelihood(1, 5, 12, options);
  expect_dense_likelihood(2, 3, 10, options);
  options.microlensing_order = 0;
  expect_dense_likelihood(6, 8, 2, options);
}

TEST(LensModel, MicrolensingAndNoiseMatchDenseAlgebra) {
  expect_dense_likelihood(2, 1, 25, every_stochastic_part());
  expect_dense_likelihood(3, 2, 9, every_stochastic_part());
  expect_dense_likelihood(1, 1, 25, every_stochastic_part());
  expect_dense_likelihood(4, 1, 12, every_stochastic_part());
  expect_dense_likelihood(2, 6, 4, every_stochastic_part());
  ModelOptions slow;
  slow.microlensing_order = 0;
  slow.slow_microlensing = slow.error_scale = true;
  expect_dense_likelihood(2, 1, 25, slow);
  slow.fast_microlensing = true;
  expect_dense_likelihood(2, 1, 25, slow);
}

TEST(LensModel, ASmoothSourceMatchesDenseAlgebra) {
  ModelOptions options = every_stochastic_part();
  options.smooth_source = true;
  expect_dense_likelihood(1, 1, 25, options);
  expect_dense_likelihood(2, 1, 25, options);
  expect_dense_likelihood(4, 2, 6, options);
  options.slow_microlensing = false;
  expect_dense_likelihood(3, 1, 12, options);
}

TEST(LensModel, UncorrelatedBandsAddUp) {
  RandomStream random(1);
  const Lens lens = awkward_lens(random, 2, 2, 30);
  const double joint = LensModel(lens, {}, LinearTreatment::integrate)
                           .evaluate_one(std::vector{7.5, -4.0, -3.0, 5.0, 2.0, 0.0});
  const auto alone = [&](int band, double sigma, double tau) {
    return LensModel(select_bands(lens, std::vector{band}), {}, LinearTreatment::integrate)
        .evaluate_one(std::vector{7.5, sigma, tau});
  };
  EXPECT_NEAR(joint, alone(0, -4, 5) + alone(1, -3, 2), 1e-9 * std::abs(joint));
}

TEST(LensModel, IntegratedCoefficientsAreABroadCovariance) {
  RandomStream random(2);
  const Lens lens = awkward_lens(random, 2, 1, 30);
  ModelOptions options;
  options.microlensing_order = 0;
  LensModel model(lens, options, LinearTreatment::integrate);
  const std::vector point{3.0, -4.0, 4.0};
  const DenseLens dense(lens, model, point);
  const auto points = dense_points(lens);
  const DenseGaussian broad(points.size(), [&](std::size_t i, std::size_t j) {
    return dense.covariance(i, j) + 100 + 100 * points[i].image * points[j].image;
  });
  EXPECT_NEAR(model.evaluate_one(point), broad.log_density(dense.by_point([&](const DensePoint& p) {
    return p.value - median(lens.curves[p.image].value);
  })),
              1e-8);
}

TEST(LensModel, InvalidRowsGiveMinusInfinityAndSpareTheOthers) {
  RandomStream random(3);
  LensModel model(awkward_lens(random, 2, 1, 30), {}, LinearTreatment::maximise);
  std::vector<double> found(4);
  model.evaluate(std::vector<double>{NAN, -4, 4, 1, -4, 4, 1, INFINITY, 4, 1, -4, 1e5}, found);
  EXPECT_EQ(found,
            (std::vector<double>{-INFINITY, model.evaluate_one(std::vector<double>{1, -4, 4}),
                                 -INFINITY, -INFINITY}));
}

TEST(LensModel, TheOriginOfTimeAndTheOrderOfImagesDoNotMatter) {
  RandomStream random(4);
  const Lens lens = awkward_lens(random, 2, 1, 40);
  Lens julian = lens;
  for (Curve& curve : julian.curves) {
    for (double& time : curve.time) time += 2457000;
  }
  const auto at = [](const Lens& which, int order, double delay) {
    ModelOptions options;
    options.microlensing_order = order;
    return LensModel(which, options, LinearTreatment::maximise)
        .evaluate_one(std::vector{delay, -4.0, 4.0});
  };
  EXPECT_NEAR(at(julian, 3, 6.3), at(lens, 3, 6.3), 1e-9);
  EXPECT_NEAR(at(select_pair(lens, {1, 0}), 0, -6.3), at(lens, 0, 6.3), 1e-9);
}

TEST(LensModel, TheSmoothedSourceAndItsDrawsMatchDenseAlgebra) {
  RandomStream random(5);
  const Lens lens = awkward_lens(random, 2, 1, 20);
  LensModel model(lens, every_stochastic_part(), LinearTreatment::maximise);
  std::vector<double> point = random_point(model, random);
  point[2] = 4;
  const DenseLens dense(lens, model, point);
  const DenseGaussian gaussian = dense.gaussian();
  const std::vector<double> zeros(model.linear_names().size());
  const auto centred = dense.by_point(
      [&](const DensePoint& p) { return p.value - median(lens.curves[p.image].value); });
  const std::vector times{-5.0, lens.curves[0].time[7], 500.0};
  const LensModel::SourceBand band = model.source_band(point, zeros, times);
  std::vector<std::vector<double>> draws(times.size());
  for (int n = 0; n < 600; ++n) {
    const std::vector<double> draw = model.draw_source(point, zeros, times, random);
    for (std::size_t k = 0; k < times.size(); ++k) draws[k].push_back(draw[k]);
  }
  for (std::size_t k = 0; k < times.size(); ++k) {
    const auto cross = dense.by_point(
        [&](const DensePoint& p) { return dense.source(times[k], 0, dense.source_time(p), 0); });
    const double sd = std::sqrt(dense.source(0, 0, 0, 0) - gaussian.product(cross, cross));
    EXPECT_NEAR(band.mean[k], median(lens.curves[0].value) + gaussian.product(cross, centred),
                1e-9);
    EXPECT_NEAR(band.sd[k], sd, 1e-9);
    EXPECT_NEAR(mean(draws[k]), band.mean[k], 0.15 * sd);
    EXPECT_NEAR(standard_deviation(draws[k]), sd, 0.1 * sd);
  }
}

TEST(LensModel, MocksHaveTheModelsCovariance) {
  RandomStream random(6);
  const Lens lens = awkward_lens(random, 2, 1, 15);
  LensModel model(lens, every_stochastic_part(), LinearTreatment::maximise);
  const std::vector<double> point = random_point(model, random);
  const DenseGaussian gaussian = DenseLens(lens, model, point).gaussian();
  const std::vector<double> zeros(model.linear_names().size());
  std::vector<double> squares;
  for (int n = 0; n < 300; ++n) {
    std::vector<double> centred;
    for (const DensePoint& p : dense_points(model.simulate(point, zeros, random))) {
      centred.push_back(p.value - median(lens.curves[p.image].value));
    }
    squares.push_back(gaussian.product(centred, centred));
  }
  EXPECT_NEAR(mean(squares), 30, 1.6);
}

}  // namespace
}  // namespace lenslag::testing
