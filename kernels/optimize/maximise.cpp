#include "kernels/optimize/maximise.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>
#include <cmath>

namespace lenslag {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// Lengths are in each coordinate's own unit; see unit_of.
constexpr double kStencilSpacing = 0.01;
constexpr double kOneSidedSpacing = 1e-5;  // so short that the curvature adds nothing
constexpr double kLongestStep = 4;
constexpr double kFlattestCurvature = 1e-6;
constexpr double kValleyBend = 0.1;
constexpr int kStencilRetries = 4;
// With more coordinates than this, BFGS updates stand in for most Hessians.
constexpr Index kMostForPlainNewton = 4;

// A warm start in two coordinates keeps the last Hessian for this many climbs, and takes it to be
// wrong by this share. On TDC1's pair 81 that serves five delays in six, and moves 99.9% of the
// profile by under 0.002.
constexpr int kMostCurvatureReuses = 8;
constexpr double kReusedCurvatureError = 0.15;

// The lanes of a line search: multiples of the Newton step, then steps damped to a radius.
constexpr std::array kStepMultiples{1.0, 2.0, 4.0, 0.5};
constexpr std::array kDampedRadii{1.5, 0.5, 0.1, 0.01};

double unit_of(const Parameter& parameter) {
  return parameter.role == Parameter::Role::correlation ? 0.1 : 1;
}

// Eigenvalues by their size, so that a saddle or a valley still gives a step uphill.
VectorXd positive_eigenvalues(const Eigen::SelfAdjointEigenSolver<MatrixXd>& solver) {
  return solver.eigenvalues().cwiseAbs().cwiseMax(kFlattestCurvature);
}

}  // namespace

class Maximiser::Search {
 public:
  Search(Likelihood& likelihood, const MaximiseOptions& options)
      : likelihood_(likelihood),
        options_(options),
        free_(std::span(likelihood.parameters()).subspan(options.fixed)),
        size_(static_cast<Index>(free_.size())),
        units_(size_),
        gradient_(size_),
        curvature_(size_, size_) {
    for (Index k = 0; k < size_; ++k) units_(k) = unit_of(free_[k]);
  }

  const Maximum& climb(std::span<const double> start) {
    best_.point.assign(start.begin(), start.end());
    step_.setZero(size_);
    move(best_.point.data(), step_);
    best_.converged = finish_with_last_curvature();
    if (!best_.converged) iterate();
    best_.curvature.resize(size_ * size_);
    for (Index k = 0; k < size_ * size_; ++k) {
      best_.curvature[k] = curvature_(k) / (units_(k / size_) * units_(k % size_));
    }
    return best_;
  }

 private:
  void iterate() {
    curvature_.setZero();
    const int hessian_period = size_ <= kMostForPlainNewton ? 1 : static_cast<int>(size_) / 2;
    bool stalled = false;
    for (int iteration = 0; iteration < options_.max_iterations; ++iteration) {
      const bool exact = stalled || iteration % hessian_period == 0;
      if (!differentiate(exact)) break;
      hold_at_bounds();
      best_.converged = finish_with_newton_step(exact);
      if (best_.converged) break;
      stalled = search_line() < options_.tolerance / 10;
      best_.converged = stalled && exact;
      if (best_.converged) break;
    }
    reuses_left_ =
        best_.converged && size_ == 2 && options_.trusted_error > 0 ? kMostCurvatureReuses : 0;
  }

  // Four points in place of seven, which is one vector of AVX2 in place of two. The first
  // coordinate, a DRW's amplitude, is the stiff one and gets a fresh curvature.
  bool finish_with_last_curvature() {
    if (reuses_left_ == 0) return false;
    --reuses_left_;
    points_.clear();
    add_point();
    for (const int sign : {1, -1})
      add_point()[options_.fixed] += sign * kStencilSpacing * units_(0);
    add_point()[options_.fixed + 1] += kOneSidedSpacing * units_(1);
    evaluate();
    best_.log_likelihood = heights_[0];
    curvature_(0, 0) =
        (2 * heights_[0] - heights_[1] - heights_[2]) / (kStencilSpacing * kStencilSpacing);
    gradient_(0) = (heights_[1] - heights_[2]) / (2 * kStencilSpacing);
    gradient_(1) = (heights_[3] - heights_[0]) / kOneSidedSpacing;
    if (!gradient_.allFinite()) return false;
    hold_at_bounds();
    return take_step_on_trust(newton_step(), kReusedCurvatureError);
  }

  void move(double* point, const VectorXd& step) const {
    for (Index k = 0; k < size_; ++k) {
      double& x = point[options_.fixed + k];
      x = std::clamp(x + step(k) * units_(k), free_[k].bounds.low, free_[k].bounds.high);
    }
  }

  double* add_point() {
    points_.insert(points_.end(), best_.point.begin(), best_.point.end());
    return &points_[points_.size() - best_.point.size()];
  }

  void evaluate() {
    heights_.resize(points_.size() / best_.point.size());
    likelihood_.evaluate(points_, heights_);
  }

  // The centre, two points on each axis, then `corners` for each pair of axes.
  bool evaluate_stencil(double spacing, int corners) {
    points_.clear();
    add_point();
    for (Index i = 0; i < size_; ++i) {
      for (const int sign : {1, -1}) add_point()[options_.fixed + i] += sign * spacing * units_(i);
    }
    for (Index i = 0; i < size_; ++i) {
      for (Index j = 0; j < i; ++j) {
        for (int corner = 0; corner < corners; ++corner) {
          double* point = add_point() + options_.fixed;
          for (const Index k : {i, j}) point[k] += (1 - 2 * corner) * spacing * units_(k);
        }
      }
    }
    evaluate();
    best_.log_likelihood = heights_[0];
    return std::ranges::all_of(heights_, [](double height) { return std::isfinite(height); });
  }

  // Returns false if the point is invalid, or too close to invalid ones.
  bool differentiate(bool exact) {
    // A second corner cancels the first one's leading error, and is free while lanes are spare.
    const int corners = exact ? (size_ <= 3 ? 2 : 1) : 0;
    double spacing = kStencilSpacing;
    for (int retry = 0; !evaluate_stencil(spacing, corners); ++retry, spacing /= 8) {
      if (retry == kStencilRetries || !std::isfinite(heights_[0])) return false;
    }
    if (!exact) change_ = gradient_;
    const auto rise = [&](Index axis, int side) {
      return heights_[1 + 2 * axis + side] - heights_[0];
    };
    const double* corner_height = &heights_[2 * size_] + 1;
    for (Index i = 0; i < size_; ++i) {
      gradient_(i) = (rise(i, 0) - rise(i, 1)) / (2 * spacing);
      if (!exact) continue;
      curvature_(i, i) = -(rise(i, 0) + rise(i, 1)) / (spacing * spacing);
      for (Index j = 0; j < i; ++j) {
        double twist = 0;
        for (int side = 0; side < corners; ++side) {
          twist += *corner_height++ - heights_[0] - rise(i, side) - rise(j, side);
        }
        curvature_(i, j) = curvature_(j, i) = -twist / (corners * spacing * spacing);
      }
    }
    if (!exact) update_curvature();
    return true;
  }

  void update_curvature() {
    change_ -= gradient_;
    const VectorXd expected = curvature_ * step_;
    if (step_.dot(change_) <= 1e-9 || step_.dot(expected) <= 1e-9) return;
    curvature_ += change_ * change_.transpose() / step_.dot(change_) -
                  expected * expected.transpose() / step_.dot(expected);
  }

  // Leaves the problem without the coordinates that press against a bound.
  void hold_at_bounds() {
    open_gradient_ = gradient_;
    open_curvature_ = curvature_;
    for (Index k = 0; k < size_; ++k) {
      const double x = best_.point[options_.fixed + k];
      if (gradient_(k) > 0 ? x < free_[k].bounds.high : x > free_[k].bounds.low) continue;
      open_gradient_(k) = 0;
      open_curvature_.row(k).setZero();
      open_curvature_.col(k).setZero();
      open_curvature_(k, k) = 1;
    }
  }

  bool stays_within_bounds() const {
    for (Index k = 0; k < size_; ++k) {
      const double x = best_.point[options_.fixed + k] + step_(k) * units_(k);
      if (!free_[k].bounds.contains(x)) return false;
    }
    return true;
  }

  // Leaves the step in step_, and returns its promised gain; NaN if there is no maximum to step to.
  double newton_step() {
    cholesky_.compute(open_curvature_);
    if (cholesky_.info() != Eigen::Success) return NAN;
    step_ = cholesky_.solve(open_gradient_);
    return step_.dot(open_gradient_) / 2;
  }

  bool take_step_on_trust(double gain, double curvature_error) {
    // A quadratic misses about the gain times the step's length, and the bend of a narrow valley.
    const double length = step_.lpNorm<Eigen::Infinity>();
    const double bend = kValleyBend * length * length;
    const double error =
        gain * (length + curvature_error) + open_curvature_.diagonal().maxCoeff() * bend * bend;
    if (!(error < options_.trusted_error) || !stays_within_bounds()) return false;
    move(best_.point.data(), step_);
    best_.log_likelihood += gain;
    return true;
  }

  bool finish_with_newton_step(bool exact) {
    const double gain = newton_step();
    return (exact && take_step_on_trust(gain, 0)) || gain < options_.tolerance;
  }

  // Moves to the best of one pass of steps, and returns the gain.
  double search_line() {
    eigen_.compute(open_curvature_);
    const VectorXd values = positive_eigenvalues(eigen_);
    const VectorXd slopes = eigen_.eigenvectors().transpose() * open_gradient_;
    const auto damped = [&](double radius) -> VectorXd {
      // The damping that would give this radius along each direction alone.
      const double damping = (slopes.array().abs() / radius - values.array()).maxCoeff();
      return eigen_.eigenvectors() *
             (slopes.array() / (values.array() + std::fmax(damping, 0))).matrix();
    };
    const VectorXd newton =
        eigen_.eigenvectors() *
        slopes.cwiseQuotient(values).cwiseMin(kLongestStep).cwiseMax(-kLongestStep);
    const double shortening = std::fmin(1, newton.norm() / (2 * kDampedRadii[0]));
    points_.clear();
    for (const double multiple : kStepMultiples) move(add_point(), multiple * newton);
    for (const double radius : kDampedRadii) move(add_point(), damped(radius * shortening + 1e-12));
    evaluate();
    const auto highest = std::ranges::max_element(heights_);
    const double gain = *highest - best_.log_likelihood;
    if (!(gain > 0)) return 0;
    const double* point = &points_[(highest - heights_.begin()) * best_.point.size()];
    for (Index k = 0; k < size_; ++k) {
      step_(k) = (point[options_.fixed + k] - best_.point[options_.fixed + k]) / units_(k);
    }
    std::copy_n(point, best_.point.size(), best_.point.begin());
    best_.log_likelihood = *highest;
    return gain;
  }

  Likelihood& likelihood_;
  MaximiseOptions options_;
  std::span<const Parameter> free_;
  Index size_;
  int reuses_left_ = 0;
  VectorXd units_;
  VectorXd gradient_;
  MatrixXd curvature_;
  VectorXd open_gradient_;
  MatrixXd open_curvature_;
  VectorXd step_;
  VectorXd change_;
  Eigen::LLT<MatrixXd> cholesky_;
  Eigen::SelfAdjointEigenSolver<MatrixXd> eigen_;
  std::vector<double> points_;
  std::vector<double> heights_;
  Maximum best_;
};

Maximiser::Maximiser(Likelihood& likelihood, const MaximiseOptions& options)
    : search_(std::make_unique<Search>(likelihood, options)) {}
Maximiser::~Maximiser() = default;

const Maximum& Maximiser::climb(std::span<const double> start) { return search_->climb(start); }

Maximum maximise(Likelihood& likelihood, std::span<const double> start,
                 const MaximiseOptions& options) {
  return Maximiser(likelihood, options).climb(start);
}

std::vector<double> covariance_at(const Likelihood& likelihood, const Maximum& maximum) {
  const auto size = static_cast<Index>(std::lround(std::sqrt(maximum.curvature.size())));
  const auto free = std::span(likelihood.parameters()).last(size);
  MatrixXd precision = Eigen::Map<const MatrixXd>(maximum.curvature.data(), size, size);
  for (Index k = 0; k < size; ++k) precision(k, k) += 12 / std::pow(free[k].bounds.width(), 2);
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(precision);
  const MatrixXd covariance = solver.eigenvectors() *
                              positive_eigenvalues(solver).cwiseInverse().asDiagonal() *
                              solver.eigenvectors().transpose();
  return {covariance.data(), covariance.data() + covariance.size()};
}

}  // namespace lenslag
