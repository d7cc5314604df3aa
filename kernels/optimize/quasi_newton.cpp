#include "kernels/optimize/quasi_newton.h"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>

namespace lenslag {
namespace {

// Lengths are in prior sds.
constexpr double kSlopeSpacing = 1e-4;
constexpr double kCurvatureSpacing = 0.03;
constexpr double kLongestMove = 1;
constexpr std::array kLineMultiples{0.03, 0.2, 0.55, 1.0, 1.8, 3.5};
constexpr double kSmallGain = 0.02;
constexpr int kMostIterations = 60;

double prior_sd(const Likelihood& posterior, std::size_t k) {
  return posterior.parameters()[k].prior.scale;
}

// At the point itself, then moved along each coordinate by each offset.
std::vector<double> heights_on_axes(Likelihood& posterior, std::span<const double> point,
                                    std::span<const std::size_t> coordinates,
                                    std::initializer_list<double> offsets) {
  std::vector<double> points(point.begin(), point.end());
  for (const std::size_t k : coordinates) {
    for (const double offset : offsets) {
      points.insert(points.end(), point.begin(), point.end());
      points[points.size() - point.size() + k] += offset * prior_sd(posterior, k);
    }
  }
  std::vector<double> heights(points.size() / point.size());
  posterior.evaluate(points, heights);
  return heights;
}

class QuasiNewton {
 public:
  QuasiNewton(Likelihood& posterior, std::span<const double> start,
              std::span<const std::size_t> free)
      : posterior_(posterior),
        free_(free),
        best_{{start.begin(), start.end()}, 0},
        size_(std::ssize(free)),
        slope_(size_),
        step_(size_) {
    move(best_.point.data(), Eigen::VectorXd::Zero(size_));
  }

  Ascent run() {
    restart();
    for (int iteration = 0, idle = 0; iteration < kMostIterations && idle < 2; ++iteration) {
      if (!std::isfinite(best_.height)) break;
      const Eigen::VectorXd direction = inverse_.lazyProduct(slope_);
      if (direction.dot(slope_) < kSmallGain) break;
      const double gain = search_line(direction);
      idle = gain < kSmallGain ? idle + 1 : 0;
      if (gain > 0) {
        update();
      } else if (idle == 1) {
        restart();
      }
    }
    return best_;
  }

 private:
  void move(double* point, const Eigen::VectorXd& step) const {
    for (Eigen::Index i = 0; i < size_; ++i) {
      const Interval bounds = posterior_.parameters()[free_[i]].bounds;
      double& x = point[free_[i]];
      x = std::clamp(x + step(i) * prior_sd(posterior_, free_[i]), bounds.low, bounds.high);
    }
  }

  // A slope that presses against a bound, or that is not finite, counts as none.
  void set_slope(Eigen::Index i, double slope) {
    const Interval bounds = posterior_.parameters()[free_[i]].bounds;
    const double x = best_.point[free_[i]];
    slope_(i) = std::isfinite(slope) && (slope > 0 ? x < bounds.high : x > bounds.low) ? slope : 0;
  }

  void restart() {
    const std::vector<double> heights =
        heights_on_axes(posterior_, best_.point, free_, {kCurvatureSpacing, -kCurvatureSpacing});
    best_.height = heights[0];
    inverse_.setZero(size_, size_);
    for (Eigen::Index i = 0; i < size_; ++i) {
      const double up = heights[2 * i + 1] - heights[0];
      const double down = heights[2 * i + 2] - heights[0];
      set_slope(i, (up - down) / (2 * kCurvatureSpacing));
      const double curvature = std::abs(up + down) / (kCurvatureSpacing * kCurvatureSpacing);
      inverse_(i, i) = 1 / std::fmax(std::fmax(curvature, 1), std::abs(slope_(i)) / kLongestMove);
    }
  }

  double search_line(const Eigen::VectorXd& direction) {
    const std::size_t size = best_.point.size();
    const double shortening = std::fmin(1, kLongestMove / direction.lpNorm<Eigen::Infinity>());
    std::vector<double> points;
    for (const double multiple : kLineMultiples) {
      points.insert(points.end(), best_.point.begin(), best_.point.end());
      move(&points[points.size() - size], multiple * shortening * direction);
    }
    std::array<double, kLineMultiples.size()> heights{};
    posterior_.evaluate(points, heights);
    const auto highest = std::ranges::max_element(heights);
    const double gain = *highest - best_.height;
    if (!(gain > 0)) return 0;
    const double* point = &points[(highest - heights.begin()) * size];
    for (Eigen::Index i = 0; i < size_; ++i) {
      step_(i) = (point[free_[i]] - best_.point[free_[i]]) / prior_sd(posterior_, free_[i]);
    }
    best_ = {{point, point + size}, *highest};
    return gain;
  }

  void update() {
    Eigen::VectorXd change = slope_;
    const std::vector<double> heights =
        heights_on_axes(posterior_, best_.point, free_, {kSlopeSpacing});
    for (Eigen::Index i = 0; i < size_; ++i) {
      set_slope(i, (heights[i + 1] - heights[0]) / kSlopeSpacing);
    }
    change -= slope_;
    const double bend = step_.dot(change);
    if (bend <= 1e-6) return;
    const Eigen::VectorXd expected = inverse_.lazyProduct(change);
    const Eigen::VectorXd half = (step_ * (1 + change.dot(expected) / bend) / 2 - expected) / bend;
    inverse_ += step_.lazyProduct(half.transpose()) + half.lazyProduct(step_.transpose());
  }

  Likelihood& posterior_;
  std::span<const std::size_t> free_;
  Ascent best_;
  Eigen::Index size_;
  Eigen::VectorXd slope_;
  Eigen::VectorXd step_;
  Eigen::MatrixXd inverse_;  // of minus the Hessian
};

}  // namespace

Ascent ascend(Likelihood& posterior, std::span<const double> start,
              std::span<const std::size_t> free) {
  return QuasiNewton(posterior, start, free).run();
}

std::vector<double> curvatures(Likelihood& posterior, std::span<const double> point,
                               std::span<const std::size_t> coordinates) {
  const std::vector<double> heights =
      heights_on_axes(posterior, point, coordinates, {kCurvatureSpacing, -kCurvatureSpacing});
  std::vector<double> found;
  for (std::size_t i = 0; i < coordinates.size(); ++i) {
    const double bend = (2 * heights[0] - heights[2 * i + 1] - heights[2 * i + 2]) /
                        (kCurvatureSpacing * kCurvatureSpacing);
    found.push_back((std::isfinite(bend) ? std::max(bend, 1.0) : 1) /
                    std::pow(prior_sd(posterior, coordinates[i]), 2));
  }
  return found;
}

}  // namespace lenslag
