#include "kernels/search/nuisance_map.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

namespace lenslag {
namespace {

// Lengths are in prior sds.
constexpr double kHessianSpacing = 0.01;
// Data can flatten a posterior somewhat below its prior, but not without limit.
constexpr double kLeastCurvature = 0.6;
constexpr double kProbedSds = 1.8;
constexpr Interval kSideScales{0.35, 2.2};

Eigen::MatrixXd minus_hessian(ModelPosterior& posterior, std::span<const double> maximum,
                              const Eigen::VectorXd& units) {
  const Eigen::Index size = units.size();
  std::vector<double> points;
  const auto add = [&](Eigen::Index i, double sign, Eigen::Index j) {
    points.insert(points.end(), maximum.begin(), maximum.end());
    double* free = &points[points.size() - size];
    if (i >= 0) free[i] += sign * kHessianSpacing * units(i);
    if (j >= 0) free[j] += kHessianSpacing * units(j);
  };
  add(-1, 0, -1);
  for (Eigen::Index i = 0; i < size; ++i) {
    add(i, 1, -1);
    add(i, -1, -1);
  }
  for (Eigen::Index i = 0; i < size; ++i) {
    for (Eigen::Index j = 0; j < i; ++j) add(i, 1, j);
  }
  std::vector<double> heights(points.size() / maximum.size());
  posterior.evaluate(points, heights);
  Eigen::MatrixXd bend(size, size);
  const double* corner = &heights[2 * size] + 1;
  for (Eigen::Index i = 0; i < size; ++i) {
    bend(i, i) = 2 * heights[0] - heights[2 * i + 1] - heights[2 * i + 2];
    for (Eigen::Index j = 0; j < i; ++j) {
      bend(i, j) = bend(j, i) = heights[2 * i + 1] + heights[2 * j + 1] - heights[0] - *corner++;
    }
  }
  return bend.unaryExpr(
      [](double x) { return std::isfinite(x) ? x / (kHessianSpacing * kHessianSpacing) : 0; });
}

}  // namespace

NuisanceMap::NuisanceMap(ModelPosterior& posterior, std::span<const double> maximum) {
  const std::size_t first = posterior.delay_count();
  const auto size = static_cast<Eigen::Index>(maximum.size() - first);
  Eigen::VectorXd units(size);
  for (Eigen::Index k = 0; k < size; ++k) units(k) = posterior.parameters()[first + k].prior.scale;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      minus_hessian(posterior, maximum, units));
  const Eigen::VectorXd values = solver.eigenvalues().cwiseMax(kLeastCurvature);
  const auto power = [&](double exponent) -> Eigen::MatrixXd {
    const Eigen::MatrixXd scaled =
        solver.eigenvectors() * values.array().pow(exponent).matrix().asDiagonal();
    return scaled.lazyProduct(solver.eigenvectors().transpose());
  };
  // The symmetric root keeps each axis close to one parameter, whose skew it then has.
  const Eigen::MatrixXd root = units.asDiagonal() * power(-0.5);
  const Eigen::MatrixXd curvature = power(1).cwiseQuotient(units.lazyProduct(units.transpose()));
  directions_.assign(root.data(), root.data() + root.size());
  curvature_.assign(curvature.data(), curvature.data() + curvature.size());

  std::vector<double> points(maximum.begin(), maximum.end());
  for (Eigen::Index k = 0; k < 2 * size; ++k) {
    points.insert(points.end(), maximum.begin(), maximum.end());
    Eigen::Map<Eigen::VectorXd>(&points[points.size() - size], size) +=
        (k % 2 == 0 ? kProbedSds : -kProbedSds) * root.col(k / 2);
  }
  std::vector<double> heights(2 * size + 1);
  posterior.evaluate(points, heights);
  // A steep side is an exponential wall, which comes later than a parabola through it would say.
  const auto side_scale = [&](double height) {
    const double ratio = kProbedSds * kProbedSds / 2 / std::max(heights[0] - height, 1e-3);
    return std::clamp(std::pow(ratio, ratio < 1 ? 0.3 : 0.5), kSideScales.low, kSideScales.high);
  };
  for (Eigen::Index k = 0; k < size; ++k) {
    const double up = side_scale(heights[2 * k + 1]);
    const double down = side_scale(heights[2 * k + 2]);
    axes_.push_back({(up + down) / 2, (up - down) / 2});
  }
}

// Each axis has about the quantiles of two half-normal distributions that meet at the maximum.
double NuisanceMap::displace(std::span<const double> normals, std::span<double> coordinates) const {
  double jacobian = 1;
  for (std::size_t k = 0; k < size(); ++k) {
    const double bend = std::sqrt(1 + normals[k] * normals[k]);
    const double distance = axes_[k].scale * normals[k] + axes_[k].skew * (bend + 0.2);
    jacobian *= 1 + axes_[k].skew / axes_[k].scale * normals[k] / bend;
    for (std::size_t j = 0; j < size(); ++j)
      coordinates[j] += distance * directions_[k * size() + j];
  }
  return std::log(jacobian);
}

}  // namespace lenslag
