#include "kernels/blend/systematics.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// Prior sds, in magnitudes.
constexpr double kMeanSd = 1;
constexpr double kTelescopeSd = 0.1;
constexpr double kCovariateSd = 0.02;  // for one sd of the covariate

struct Cycle {
  double days;
  double sd;
};
constexpr double kSynodicMonth = 29.530589;
constexpr double kYear = 365.2422;
// Moonlight is peaked at full Moon, so it needs overtones. Microlensing takes up the year's.
constexpr Cycle kCycles[] = {
    {kYear, 0.02}, {kSynodicMonth, 0.01}, {kSynodicMonth / 2, 0.005}, {kSynodicMonth / 3, 0.003}};

}  // namespace

std::vector<std::vector<double>> systematic_regressors(const Lens& magnitudes) {
  std::vector<std::vector<double>> regressors;
  const auto add = [&](const auto& value_at) {
    std::vector<double> values;
    values.reserve(magnitudes.point_count());
    for (const Curve& curve : magnitudes.curves) {
      for (std::size_t i = 0; i < curve.size(); ++i) values.push_back(value_at(curve, i));
    }
    if (std::ranges::any_of(values, [](double x) { return x != 0; })) {
      regressors.push_back(std::move(values));
    }
  };
  for (const Curve& own : magnitudes.curves) {
    add([&](const Curve& curve, std::size_t) { return &curve == &own ? kMeanSd : 0; });
  }
  for (int image = 0; image < std::ssize(magnitudes.images); ++image) {
    const auto add_for_image = [&](const auto& value_at) {
      add([&](const Curve& c, std::size_t i) { return c.image == image ? value_at(c, i) : 0.0; });
    };
    for (int telescope = 1; telescope < std::ssize(magnitudes.telescopes); ++telescope) {
      add_for_image([&](const Curve& c, std::size_t i) {
        return c.telescope[i] == telescope ? kTelescopeSd : 0;
      });
    }
    for (std::size_t k = 0; k < magnitudes.covariates.size(); ++k) {
      std::vector<double> known;
      for (const Curve& curve : magnitudes.curves) {
        std::ranges::copy_if(curve.covariates[k], std::back_inserter(known),
                             [](double x) { return std::isfinite(x); });
      }
      const double centre = mean(known), spread = standard_deviation(known);
      add_for_image([&](const Curve& c, std::size_t i) {
        const double standard = (c.covariates[k][i] - centre) / spread;
        return std::isfinite(standard) ? kCovariateSd * standard : 0;
      });
    }
    for (const Cycle cycle : kCycles) {
      for (const double phase : {0.0, 0.25}) {
        add_for_image([&](const Curve& c, std::size_t i) {
          return cycle.sd * std::cos(2 * std::numbers::pi * (c.time[i] / cycle.days + phase));
        });
      }
    }
  }
  return regressors;
}

}  // namespace lenslag
