// A regression on the conditions of each exposure, for each image and telescope. Poor seeing moves
// light between the images, the lens galaxy and the sky, differently for each.
#include <algorithm>
#include <cmath>

#include "kernels/lens/frames.h"
#include "kernels/model/terms/terms.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kFewestPointsToRegress = 8;
// Of the effect of one sd of a covariate, in median errors. The real lenses show up to 3.
constexpr double kEffectInErrors = 1.5;
// A misrecorded condition must not get the leverage of a whole season.
constexpr double kMostCovariateSds = 4;
constexpr double kZeroPointSd = 0.5;  // magnitudes; other filters and reference stars

class CovariateTerm final : public Term {
 public:
  explicit CovariateTerm(ModelBuilder& model) {
    const Lens& lens = model.lens();
    for (const Curve& curve : lens.curves) {
      errors_.insert(errors_.end(), curve.error.begin(), curve.error.end());
    }
    for (std::size_t k = 0; k < lens.covariates.size(); ++k) add_covariate(model, k);
    if (model.options().telescope_offsets) add_zero_points(model);
    for (const std::string& name : lens.covariates) names_ += ", " + name;
  }

  std::string description() const override {
    return "conditions: a regression on telescope" + names_;
  }

 private:
  void add_covariate(ModelBuilder& model, std::size_t k) const {
    const Lens& lens = model.lens();
    std::vector<double> values;
    for (const Curve& curve : lens.curves) {
      values.insert(values.end(), curve.covariates[k].begin(), curve.covariates[k].end());
    }
    for (int image = 0; image < std::ssize(lens.images); ++image) {
      std::vector<std::vector<std::size_t>> points = points_by_telescope(lens, image);
      for (std::size_t t = 0; t < points.size(); ++t) {
        std::erase_if(points[t], [&](std::size_t point) { return std::isnan(values[point]); });
        add_slope(model,
                  lens.covariates[k] + "_" + lens.images[image] +
                      (points.size() > 1 ? "_" + lens.telescopes[t] : ""),
                  values, points[t]);
      }
    }
  }

  void add_slope(ModelBuilder& model, std::string name, const std::vector<double>& values,
                 const std::vector<std::size_t>& points) const {
    if (points.size() < kFewestPointsToRegress) return;
    std::vector<double> known;
    std::vector<double> errors;
    for (const std::size_t point : points) {
      known.push_back(values[point]);
      errors.push_back(errors_[point]);
    }
    const double centre = median(known);
    const double sd = standard_deviation(known);
    if (!(sd > 1e-9 * std::abs(centre))) return;
    const std::span<double> column =
        model.regression().add_column(std::move(name), kEffectInErrors * median(errors) / sd);
    for (const std::size_t point : points) {
      column[point] =
          std::clamp(values[point] - centre, -kMostCovariateSds * sd, kMostCovariateSds * sd);
    }
  }

  // What a telescope's offsets have in common may be much larger than their differences.
  static void add_zero_points(ModelBuilder& model) {
    const Lens& lens = model.lens();
    std::vector<std::vector<std::size_t>> points = points_by_telescope(lens, std::nullopt);
    std::ranges::max_element(points, {}, &std::vector<std::size_t>::size)->clear();
    for (std::size_t t = 0; t < points.size(); ++t) {
      if (points[t].empty()) continue;
      const std::span<double> column =
          model.regression().add_column("zero_point_" + lens.telescopes[t], kZeroPointSd);
      for (const std::size_t point : points[t]) column[point] = 1;
    }
  }

  std::vector<double> errors_;  // by point
  std::string names_;
};

}  // namespace

const TermFactory kCovariateTerm = make_term<CovariateTerm>;

}  // namespace lenslag
