#include "kernels/shift/spline_system.h"

#include <Eigen/Core>
#include <cmath>
#include <numeric>

#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

using FourTerms = Eigen::Map<const Eigen::Vector4d>;

// One row a B-spline, one column a power.
using PieceBasis = Eigen::Map<const Eigen::Matrix4d>;

std::array<double, 16> by_power(const std::array<Cubic, 4>& splines) {
  std::array<double, 16> entries{};
#pragma GCC unroll 16
  for (std::size_t k = 0; k < entries.size(); ++k) entries[k] = splines[k % 4][k / 4];
  return entries;
}

Eigen::Vector4d basis_values(const PieceBasis& basis, double u) {
  return (basis.col(0) + u * basis.col(1)) + (u * u) * (basis.col(2) + u * basis.col(3));
}

void add_symmetric_block(const Eigen::Matrix4d& block, int first, BandedMatrix& matrix) {
#pragma GCC unroll 4
  for (int a = 0; a < 4; ++a) {
#pragma GCC unroll 4
    for (int b = 0; b <= a; ++b) matrix(first + a, first + b) += block(a, b);
  }
}

// The products of two splines' B-splines, summed over a run of points in the same two pieces.
class BasisProducts {
 public:
  explicit BasisProducts(BandedMatrix& matrix) : matrix_(matrix) {}

  void add(int first_a, const Eigen::Vector4d& a, int first_b, const FourTerms& b) {
    if (first_a == first_a_ && first_b == first_b_) {
      sum_.noalias() += a * b.transpose();
      return;
    }
    flush();
    first_a_ = first_a;
    first_b_ = first_b;
    sum_.noalias() = a * b.transpose();
  }

  void flush() {
    if (first_a_ < 0) return;
    if (first_a_ == first_b_) {
      add_symmetric_block(sum_, first_a_, matrix_);
    } else {
#pragma GCC unroll 4
      for (int a = 0; a < 4; ++a) {
#pragma GCC unroll 4
        for (int b = 0; b < 4; ++b) matrix_(first_a_ + a, first_b_ + b) += sum_(a, b);
      }
    }
  }

 private:
  BandedMatrix& matrix_;
  Eigen::Matrix4d sum_ = Eigen::Matrix4d::Zero();
  int first_a_ = -1;
  int first_b_ = -1;
};

}  // namespace

SplineSystem::SplineSystem(const Lens& lens)
    : lens_(lens), rows_(lens.point_count()), extrinsic_(rows_.size()), residual_(rows_.size()) {
  for (const Curve& curve : lens.curves) {
    double weights = 0;
    double sum = 0;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      weight_.push_back(1 / (curve.error[i] * curve.error[i]));
      weights += weight_.back();
      sum += weight_.back() * curve.value[i];
    }
    level_.push_back(sum / weights);
  }
}

double SplineSystem::solve(const SplineLayout& layout) {
  poll_interrupt();
  layout_ = layout;
  lay_out();
  std::vector<double> right_side(of_points_.size());
  std::size_t point = 0;
  for (std::size_t c = 0; c < lens_.curves.size(); point += lens_.curves[c++].size()) {
    add_points(c, point, right_side);
  }
  factors_ = of_points_;
  log_pins_ = 0;
  for (std::size_t band = 0; band < layout_.sources.size(); ++band) {
    add_tension(layout_.sources[band], first_source_[band]);
    // The source and the microlensing could trade a constant: pin one coefficient.
    double& pinned = factors_(first_source_[band], first_source_[band]);
    log_pins_ += std::log(pinned);
    pinned *= 2;
  }
  for (std::size_t c = 0; c < lens_.curves.size(); ++c) {
    add_tension(layout_.microlensing[c], first_microlensing_[c]);
  }
  factors_.factor();
  coefficients_ = right_side;
  factors_.solve(coefficients_);
  find_residuals();

  // At the minimum, chi^2 plus the tension is the weighted sum of value times residual.
  double minimum = 0;
  point = 0;
  for (std::size_t c = 0; c < lens_.curves.size(); ++c) {
    for (const double value : lens_.curves[c].value) {
      minimum += weight_[point] * (value - level_[c]) * residual_[point];
      ++point;
    }
  }
  return minimum;
}

void SplineSystem::lay_out() {
  std::vector<Support> supports;
  basis_.clear();
  first_source_.clear();
  first_microlensing_.clear();
  for (int band = 0; band < std::ssize(layout_.sources); ++band) {
    first_source_.push_back(static_cast<int>(supports.size()));
    list_supports(layout_.sources[band].knots, band, 0, supports);
  }
  for (std::size_t c = 0; c < lens_.curves.size(); ++c) {
    const Curve& curve = lens_.curves[c];
    first_microlensing_.push_back(static_cast<int>(supports.size()));
    list_supports(layout_.microlensing[c].knots, curve.band, layout_.delays[curve.image], supports);
  }
  of_points_ = BandedMatrix(supports);
}

void SplineSystem::list_supports(const Knots& knots, int band, double delay,
                                 std::vector<Support>& supports) {
  const std::size_t pieces = knots.size() - 1;
  for (std::size_t k = 0; k < pieces + 3; ++k) {
    // The end pieces go on for ever.
    supports.push_back({band,
                        {k < 4 ? -HUGE_VAL : knots[k - 3] - delay,
                         k + 1 >= pieces ? HUGE_VAL : knots[k + 1] - delay}});
    basis_.push_back(k < pieces ? by_power(basis_on_piece(knots, k)) : std::array<double, 16>{});
  }
}

[[gnu::flatten]] void SplineSystem::add_points(std::size_t c, std::size_t first_point,
                                               std::span<double> right_side) {
  const Curve& curve = lens_.curves[c];
  const auto locate = [this](const Knots& knots, int first_unknown, double time, Terms& terms) {
    const std::size_t piece = find_piece(knots, time, terms.first - first_unknown);
    terms.first = first_unknown + static_cast<int>(piece);
    Eigen::Vector4d::Map(terms.value.data()) =
        basis_values(PieceBasis(basis_[terms.first].data()), time - knots[piece]);
  };
  BasisProducts sources(of_points_);
  BasisProducts mixed(of_points_);
  BasisProducts microlensings(of_points_);
  Row row{{first_source_[curve.band], {}}, {first_microlensing_[c], {}}};
  for (std::size_t i = 0; i < curve.size(); ++i) {
    locate(layout_.sources[curve.band].knots, first_source_[curve.band],
           curve.time[i] - layout_.delays[curve.image], row.source);
    locate(layout_.microlensing[c].knots, first_microlensing_[c], curve.time[i], row.microlensing);
    rows_[first_point + i] = row;
    const FourTerms s(row.source.value.data());
    const FourTerms m(row.microlensing.value.data());
    const Eigen::Vector4d weighted_s = weight_[first_point + i] * s;
    const Eigen::Vector4d weighted_m = weight_[first_point + i] * m;
    sources.add(row.source.first, weighted_s, row.source.first, s);
    mixed.add(row.source.first, weighted_s, row.microlensing.first, m);
    microlensings.add(row.microlensing.first, weighted_m, row.microlensing.first, m);
    const double value = curve.value[i] - level_[c];
    Eigen::Vector4d::Map(&right_side[row.source.first]) += value * weighted_s;
    Eigen::Vector4d::Map(&right_side[row.microlensing.first]) += value * weighted_m;
  }
  sources.flush();
  mixed.flush();
  microlensings.flush();
}

[[gnu::flatten]] void SplineSystem::add_tension(const SplineShape& shape, int first_unknown) {
  for (int piece = 0; piece + 1 < std::ssize(shape.knots); ++piece) {
    const double h = shape.knots[piece + 1] - shape.knots[piece];
    const double h2 = h * h;
    // The slope on the piece, in Legendre polynomials, whose products integrate to zero.
    const PieceBasis basis(basis_[first_unknown + piece].data());
    const Eigen::Vector4d bend = h2 * basis.col(3);
    const Eigen::Vector4d tilt = h * basis.col(2) + 1.5 * bend;
    const Eigen::Vector4d level = basis.col(1) + h * basis.col(2) + bend;
    const Eigen::Matrix4d products =
        level * level.transpose() + (tilt / 3) * tilt.transpose() + (bend / 20) * bend.transpose();
    add_symmetric_block(shape.tension * h * products, first_unknown + piece, factors_);
  }
}

void SplineSystem::find_residuals() {
  const auto value = [this](const Terms& terms) {
    return FourTerms(terms.value.data()).dot(FourTerms(&coefficients_[terms.first]));
  };
  chi2_ = 0;
  std::size_t point = 0;
  for (std::size_t c = 0; c < lens_.curves.size(); ++c) {
    for (const double measured : lens_.curves[c].value) {
      extrinsic_[point] = level_[c] + value(rows_[point].microlensing);
      residual_[point] = measured - extrinsic_[point] - value(rows_[point].source);
      chi2_ += weight_[point] * residual_[point] * residual_[point];
      ++point;
    }
  }
}

Spline SplineSystem::source(int band) const {
  return spline_from_coefficients(layout_.sources[band].knots,
                                  std::span(coefficients_).subspan(first_source_[band]));
}

double SplineSystem::source_slope(const Curve& curve, std::size_t i, const Row& row) const {
  const int first = row.source.first;
  const double knot = layout_.sources[curve.band].knots[first - first_source_[curve.band]];
  const double u = curve.time[i] - layout_.delays[curve.image] - knot;
  const Eigen::Vector4d cubic =
      PieceBasis(basis_[first].data()).transpose() * FourTerms(&coefficients_[first]);
  return cubic(1) + u * (2 * cubic(2) + 3 * u * cubic(3));
}

// Variable projection: each delay's column of slopes, less what the coefficients can absorb of it.
std::vector<double> SplineSystem::delay_step() const {
  const int free = static_cast<int>(layout_.delays.size()) - 1;
  BandedMatrix curvature{std::vector<Support>(free)};
  std::vector<double> step(free + 1);
  std::vector<std::vector<double>> coupling(free, std::vector<double>(factors_.size()));
  std::size_t point = 0;
  for (const Curve& curve : lens_.curves) {
    const int d = curve.image - 1;
    for (std::size_t i = 0; d >= 0 && i < curve.size(); ++i) {
      const Row& row = rows_[point + i];
      const double slope = source_slope(curve, i, row);
      const double weighted = weight_[point + i] * slope;
      curvature(d, d) += weighted * slope;
      step[d + 1] -= weighted * residual_[point + i];
      for (const Terms* terms : {&row.source, &row.microlensing}) {
        Eigen::Vector4d::Map(&coupling[d][terms->first]) +=
            weighted * FourTerms(terms->value.data());
      }
    }
    point += curve.size();
  }
  for (int a = 0; a < free; ++a) {
    std::vector<double> absorbed = coupling[a];
    factors_.solve(absorbed);
    for (int b = 0; b <= a; ++b) {
      curvature(a, b) -=
          std::inner_product(absorbed.begin(), absorbed.end(), coupling[b].begin(), 0.0);
    }
  }
  curvature.factor();
  curvature.solve(std::span(step).subspan(1));
  return step;
}

double SplineSystem::degrees_of_freedom() const {
  return factors_.trace_of_inverse_times(of_points_);
}

}  // namespace lenslag
