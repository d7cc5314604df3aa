#include "kernels/sample/latent_curve.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "kernels/filter/lens_model.h"
#include "kernels/sample/polynomial_prior.h"
#include "kernels/support/statistics.h"
#include "tests/support/dense_gaussian.h"
#include "tests/support/drw_lens.h"

namespace lenslag {
namespace {

class LatentCurve : public ::testing::Test {
 protected:
  static constexpr double kVariance = 0.02;
  static constexpr double kTimescale = 150;

  // The delay makes two times coincide exactly.
  LatentCurve() {
    for (const testing::DensePoint& point : points_) {
      values_.push_back(point.value - 17 - 0.7 * point.image);
      noise_.push_back(point.error * point.error);
    }
    curve_.merge(lens_, lens_.curves[1].time[9] - lens_.curves[0].time[3]);
    curve_.set_timescale(kTimescale);
  }

  double covariance(std::size_t a, std::size_t b) const {
    const double lag =
        points_[a].time - points_[b].time - curve_.delay * (points_[a].image - points_[b].image);
    return kVariance * std::exp(-std::abs(lag) / kTimescale);
  }

  testing::DenseGaussian dense() const {
    return {points_.size(),
            [&](std::size_t a, std::size_t b) { return covariance(a, b) + (a == b) * noise_[a]; }};
  }

  Lens lens_ = testing::drw_lens({.epochs = 15, .error = 0.03}, RandomStream(1));
  std::vector<testing::DensePoint> points_ = testing::dense_points(lens_);
  std::vector<double> values_;
  std::vector<double> noise_;
  MergedCurve curve_;
  FilteredCurve filtered_;
};

TEST_F(LatentCurve, TheFilterMatchesDenseAlgebra) {
  const double constant = -15 * std::log(2 * std::numbers::pi);
  EXPECT_NEAR(filtered_.filter(curve_, kVariance, values_, noise_) + constant,
              dense().log_density(values_), 1e-5);
}

TEST_F(LatentCurve, DrawsHaveTheDenseCovariance) {
  filtered_.filter(curve_, kVariance, values_, noise_);
  RandomStream random(2);
  std::vector<double> latent(points_.size());
  // A step of the curve, which single-site variances would not get right.
  std::vector<double> steps(20000);
  for (double& step : steps) {
    filtered_.draw(curve_, kVariance, latent, random);
    step = latent[11] - latent[10];
  }
  const std::size_t from = curve_.points[10];
  const std::size_t to = curve_.points[11];
  std::vector<double> cross(points_.size());
  for (std::size_t i = 0; i < cross.size(); ++i) cross[i] = covariance(to, i) - covariance(from, i);
  const double sd = std::sqrt(cross[to] - cross[from] - dense().product(cross, cross));
  EXPECT_NEAR(mean(steps), dense().product(cross, values_), 0.03 * sd);
  EXPECT_NEAR(standard_deviation(steps), sd, 0.02 * sd);
  EXPECT_TRUE(std::isfinite(innovation_squares(curve_, latent) + log_renewal_product(curve_)));
}

TEST(PolynomialPrior, IsThePapersOnTheRawCoefficients) {
  Lens lens = testing::drw_lens({}, RandomStream(1));
  const double origin = lens.curves[0].time[0];
  for (Curve& curve : lens.curves) {
    for (double& time : curve.time) time -= origin;
  }
  const LensModel model(lens, {}, LinearTreatment::integrate);
  PriorOptions options;
  options.polynomial_variance = 0.5;
  PolynomialPrior prior(lens, {}, options);
  const std::vector<double> coefficients{0.1, 0.3, -0.2, 0.05, 0.4};
  const std::span polynomial = std::span(coefficients).subspan(1);
  const std::vector<double> raw = model.raw_linear(std::vector<double>{35, -4, 4}, coefficients);
  double expected = 0;
  for (std::size_t k = 1; k < raw.size(); ++k) expected -= raw[k] * raw[k];
  EXPECT_NEAR(prior.log_density(polynomial, 35), expected, 1e-10);

  std::vector<double> precision(16);
  std::vector<double> pull(4);
  prior.add_to(precision, pull, 35);
  double quadratic = prior.log_density(std::vector<double>(4), 35);
  for (std::size_t i = 0; i < 4; ++i) {
    quadratic += pull[i] * polynomial[i];
    for (std::size_t j = 0; j <= i; ++j) {
      quadratic -= (i == j ? 0.5 : 1) * precision[4 * i + j] * polynomial[i] * polynomial[j];
    }
  }
  EXPECT_NEAR(quadratic, expected, 1e-10);
}

}  // namespace
}  // namespace lenslag
