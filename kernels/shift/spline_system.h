// The linear part of the spline method: the best coefficients for given knots and delays.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/shift/banded.h"
#include "kernels/shift/spline.h"

namespace lenslag {

// The spline adds tension * integral(s'^2) to chi^2, which keeps it calm where there are no data.
struct SplineShape {
  Knots knots;
  double tension = 0;
};

// A point at time t of a curve is modelled as source(t - delay) + microlensing(t).
struct SplineLayout {
  std::vector<double> delays;             // by image; the first is zero
  std::vector<SplineShape> sources;       // by band
  std::vector<SplineShape> microlensing;  // by curve, with its magnitude offset
};

// Keeps its storage between solves. The lens, in magnitudes, must outlive it.
class SplineSystem {
 public:
  explicit SplineSystem(const Lens& lens);

  // Returns the minimum of chi^2 plus the tension. All else below describes the latest solve.
  double solve(const SplineLayout& layout);

  const SplineLayout& layout() const { return layout_; }
  double chi2() const { return chi2_; }
  // These three are by point.
  const std::vector<double>& weights() const { return weight_; }
  const std::vector<double>& extrinsic() const { return extrinsic_; }
  const std::vector<double>& residuals() const { return residual_; }
  Spline source(int band) const;

  // The Gauss-Newton step of each image's delay, with the coefficients free to follow.
  std::vector<double> delay_step() const;
  // The trace of the hat matrix.
  double degrees_of_freedom() const;
  // Of the normal matrix with the tension, and with one coefficient of each source held fixed.
  double log_determinant() const { return factors_.log_determinant() - log_pins_; }

 private:
  // The B-splines of one spline that are not zero at one point.
  struct Terms {
    int first = 0;
    std::array<double, 4> value{};
  };
  struct Row {
    Terms source;
    Terms microlensing;
  };

  void lay_out();
  void list_supports(const Knots& knots, int band, double delay, std::vector<Support>& supports);
  void add_points(std::size_t curve, std::size_t first_point, std::span<double> right_side);
  void add_tension(const SplineShape& shape, int first_unknown);
  void find_residuals();
  double source_slope(const Curve& curve, std::size_t i, const Row& row) const;

  const Lens& lens_;
  std::vector<double> weight_;  // by point
  std::vector<double> level_;   // by curve: its weighted mean, taken out for precision

  SplineLayout layout_;
  std::vector<int> first_source_;              // by band: its first unknown
  std::vector<int> first_microlensing_;        // by curve
  std::vector<std::array<double, 16>> basis_;  // by the first unknown of a piece
  std::vector<Row> rows_;                      // by point
  BandedMatrix of_points_;                     // the normal matrix without the tension
  BandedMatrix factors_;
  std::vector<double> coefficients_;
  std::vector<double> extrinsic_;
  std::vector<double> residual_;
  double chi2_ = 0;
  double log_pins_ = 0;  // what pinning the sources adds to the log determinant
};

}  // namespace lenslag
