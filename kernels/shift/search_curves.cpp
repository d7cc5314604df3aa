#include "kernels/shift/search_curves.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>

#include "kernels/lens/sampling.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// Finer knots cost time and follow the noise that a frame's images share.
constexpr double kFinestKnotsInCadences = 1.5;
constexpr double kFinestKnotDays = 4;
constexpr double kMostSearchKnotsPerPoint = 8;
constexpr std::array kKnotStepFactors{1.0, 1.5, 2.25};
// The variances settle to a few per cent in this many rounds, from a typical quasar's rate.
constexpr int kVarianceRounds = 8;
constexpr double kTypicalRate = 3e-5;
constexpr Interval kWalkRates{1e-9, 1};
// Errors may be stated too large, but a spline through every point must not make them vanish.
constexpr double kLeastVarianceFactor = 0.1;
// Beyond it a point's error grows with its residual, so that no one point decides a delay.
constexpr double kOutlierSds = 3;
// A regressor needs this many points, or it would take out the source.
constexpr std::size_t kPointsPerRegressor = 10;

Lens lens_of_one_curve(Curve curve) {
  curve.image = curve.band = 0;
  return {"", Unit::magnitude, {""}, {""}, {""}, {std::move(curve)}};
}

// For each telescope an offset, and each covariate about its mean there.
std::vector<std::vector<double>> condition_regressors(const Curve& curve) {
  std::vector<std::vector<double>> regressors;
  const auto add = [&](int telescope, const std::vector<double>& values, bool centred) {
    const auto used = [&](std::size_t i) {
      return curve.telescope[i] == telescope && std::isfinite(values[i]);
    };
    std::vector<double> own;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      if (used(i)) own.push_back(values[i]);
    }
    if (own.size() < kPointsPerRegressor) return;
    const double centre = centred ? mean(own) : 0.0;
    std::vector<double>& column = regressors.emplace_back(curve.size());
    for (std::size_t i = 0; i < curve.size(); ++i) column[i] = used(i) ? values[i] - centre : 0.0;
  };
  for (const int telescope : std::set<int>(curve.telescope.begin(), curve.telescope.end())) {
    if (telescope != curve.telescope[0]) add(telescope, std::vector(curve.size(), 1.0), false);
    for (const std::vector<double>& covariate : curve.covariates) add(telescope, covariate, true);
  }
  return regressors;
}

std::vector<double> spline_residuals(Curve curve, std::vector<double> values,
                                     RandomWalkSpline walk) {
  curve.value = std::move(values);
  const Lens alone = lens_of_one_curve(std::move(curve));
  SplineEvidence evidence(alone, walk, {});
  evidence({0.0});
  return evidence.system().residuals();
}

// Generalised least squares: only what the spline leaves of a regressor tells its coefficient.
void subtract_conditions(RandomWalkSpline walk, Curve& curve) {
  const std::vector<std::vector<double>> regressors = condition_regressors(curve);
  BandedMatrix normal{std::vector<Support>(regressors.size())};
  std::vector<double> slopes(regressors.size());
  for (int a = 0; a < std::ssize(regressors); ++a) {
    std::vector<double> weighted = spline_residuals(curve, regressors[a], walk);
    for (std::size_t i = 0; i < curve.size(); ++i) weighted[i] /= curve.error[i] * curve.error[i];
    const auto times = [&](const std::vector<double>& column) {
      return std::inner_product(weighted.begin(), weighted.end(), column.begin(), 0.0);
    };
    slopes[a] = times(curve.value);
    for (int b = 0; b <= a; ++b) normal(a, b) = times(regressors[b]);
    normal(a, a) += 1;  // a prior sd of one magnitude settles a covariate that never changes
  }
  normal.factor();
  normal.solve(slopes);
  for (std::size_t a = 0; a < regressors.size(); ++a) {
    for (std::size_t i = 0; i < curve.size(); ++i) curve.value[i] -= slopes[a] * regressors[a][i];
  }
}

// Real errors are least reliable where they are stated smallest, so half of each variance is the
// curve's median one.
std::vector<double> tempered_errors(const Curve& curve) {
  const double typical = median(curve.error);
  std::vector<double> errors = curve.error;
  for (double& error : errors) error = std::sqrt((error * error + typical * typical) / 2);
  return errors;
}

struct VarianceFit {
  SearchCurves curves;
  double log_evidence = 0;
};

// MacKay's fixed point for the walk's rate, which the curves share, and for each curve's noise.
// With `clean` it also takes out the conditions and the outliers.
VarianceFit fit_variances(SearchCurves start, bool clean) {
  VarianceFit fit{start};
  RandomWalkSpline& walk = fit.curves.variability;
  std::vector<double> factors(start.lens.curves.size(), 1.0);
  for (int round = 0; round < kVarianceRounds; ++round) {
    double drift = 0;
    double freedom = 0;
    fit.log_evidence = 0;
    for (std::size_t c = 0; c < factors.size(); ++c) {
      Curve& curve = fit.curves.lens.curves[c];
      if (clean) subtract_conditions(walk, curve);
      const Lens alone = lens_of_one_curve(curve);
      SplineEvidence evidence(alone, walk, {});
      fit.log_evidence += evidence({0.0});
      const SplineSystem& system = evidence.system();
      const double fitted = system.degrees_of_freedom();
      drift += walk.rate * evidence.tension_cost();
      freedom += fitted - 1;
      // One imagined point with the stated error keeps a very short curve's factor defined.
      const double left = static_cast<double>(curve.size()) - fitted;
      factors[c] = std::max((factors[c] * system.chi2() + 1) / (left + 1), kLeastVarianceFactor);
      for (std::size_t i = 0; i < curve.size(); ++i) {
        const double outlying = clean ? std::abs(system.residuals()[i]) / kOutlierSds : 0.0;
        const double usual = std::sqrt(factors[c]) * start.lens.curves[c].error[i];
        curve.error[i] = std::max(usual, outlying * outlying / usual);
      }
    }
    if (freedom > 0 && drift > 0) {
      walk.rate = std::clamp(drift / freedom, kWalkRates.low, kWalkRates.high);
    }
  }
  return fit;
}

}  // namespace

SearchCurves prepare_search_curves(const Lens& lens) {
  const double finest =
      std::max({kFinestKnotDays, kFinestKnotsInCadences * finest_cadence(lens),
                campaign(lens).width() /
                    (kMostSearchKnotsPerPoint * static_cast<double>(lens.point_count()))});
  SearchCurves curves{lens, {finest, kTypicalRate}};
  for (Curve& curve : curves.lens.curves) curve.error = tempered_errors(curve);
  curves = fit_variances(std::move(curves), true).curves;
  VarianceFit best{curves, -HUGE_VAL};
  for (const double factor : kKnotStepFactors) {
    curves.variability.knot_step = factor * finest;
    VarianceFit fit = fit_variances(curves, false);
    if (fit.log_evidence > best.log_evidence) best = std::move(fit);
  }
  return best.curves;
}

}  // namespace lenslag
