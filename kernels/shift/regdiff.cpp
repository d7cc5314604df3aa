#include "kernels/shift/regdiff.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/lens/sampling.h"
#include "kernels/shift/variation.h"
#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

constexpr double kMostRegressionNodes = 1e6;
constexpr double kLeastRegressionVariance = 1e-14;
constexpr double kRegdiffResolutionInSteps = 0.01;
constexpr Interval kAmplitudesTried{1e-3, 30};
constexpr double kAmplitudeRatio = 1.1;

// Through y[1] at x = 0 and y[2] at x = 1, with a continuous slope.
double catmull_rom(const std::array<double, 4>& y, double x) {
  return y[1] +
         0.5 * x *
             (y[2] - y[0] +
              x * (2 * y[0] - 5 * y[1] + 4 * y[2] - y[3] + x * (3 * (y[1] - y[2]) + y[3] - y[0])));
}

}  // namespace

DifferenceVariation::DifferenceVariation(const Lens& lens, const RegdiffSettings& settings)
    : step_(std::max(settings.step, campaign(lens).width() / kMostRegressionNodes)) {
  const double origin = campaign(lens).low;
  for (const Curve& curve : lens.curves) {
    poll_interrupt();
    const double first = std::floor((curve.time.front() - origin) / step_);
    const double last = std::ceil((curve.time.back() - origin) / step_);
    const auto intervals = static_cast<std::size_t>(last - first);
    const Regression r =
        regress(curve, settings.prior, {origin + first * step_, step_, intervals + 1});
    Slopes slopes{curve.image, static_cast<std::ptrdiff_t>(first), std::vector<float>(intervals),
                  std::vector<float>(intervals)};
    for (std::size_t j = 0; j < intervals; ++j) {
      slopes.slope[j] = static_cast<float>((r.mean[j + 1] - r.mean[j]) / step_);
      slopes.variance[j] = static_cast<float>(
          std::max(0.5 * (r.variance[j] + r.variance[j + 1]), kLeastRegressionVariance));
    }
    curves_.push_back(std::move(slopes));
  }
  for (const CurvePair& pair : comparable_curves(lens)) differences_.push_back({pair, {}});
}

double DifferenceVariation::at_lag(Difference& difference, std::ptrdiff_t lag) const {
  const auto [entry, is_new] = difference.known.try_emplace(lag, HUGE_VAL);
  if (!is_new) return entry->second;
  const Slopes& a = curves_[difference.curves.first];
  const Slopes& b = curves_[difference.curves.second];
  const std::ptrdiff_t offset = a.first_node + lag - b.first_node;  // a[j] meets b[j + offset]
  const std::ptrdiff_t begin = std::max<std::ptrdiff_t>(0, -offset);
  const std::ptrdiff_t end = std::min(std::ssize(a.slope), std::ssize(b.slope) - offset);
  if (begin < end) {
    entry->second = weighted_average_variation(
        {&a.slope[begin], &a.variance[begin]},
        {&b.slope[begin + offset], &b.variance[begin + offset]}, end - begin);
  }
  return entry->second;
}

// A pair's variation depends on its own delay alone, so it is found once for each whole number of
// steps and interpolated. Interpolating the curves instead would smooth them between the nodes, and
// so favour half steps.
double DifferenceVariation::operator()(const Delays& delays) {
  double sum = 0;
  for (Difference& difference : differences_) {
    const double steps = (delays[curves_[difference.curves.second].image] -
                          delays[curves_[difference.curves.first].image]) /
                         step_;
    const auto lag = static_cast<std::ptrdiff_t>(std::floor(steps));
    sum += catmull_rom({at_lag(difference, lag - 1), at_lag(difference, lag),
                        at_lag(difference, lag + 1), at_lag(difference, lag + 2)},
                       steps - std::floor(steps));
  }
  return std::isfinite(sum) && !differences_.empty()
             ? sum / static_cast<double>(differences_.size())
             : HUGE_VAL;
}

Delays fit_regdiff(const Lens& lens, const Delays& start, const RegdiffSettings& settings,
                   const DelaySearch& search) {
  DifferenceVariation variation(lens, settings);
  return search_delays(std::ref(variation), start, search,
                       kRegdiffResolutionInSteps * settings.step);
}

MaternPrior choose_matern_prior(const Lens& lens, double scale) {
  const auto points = static_cast<double>(lens.point_count());
  MaternPrior best{kAmplitudesTried.low, scale, 1};
  double best_deviance = HUGE_VAL;
  const double tries =
      std::log(kAmplitudesTried.high / kAmplitudesTried.low) / std::log(kAmplitudeRatio);
  for (int k = 0; k <= static_cast<int>(tries); ++k) {
    poll_interrupt();
    const double amplitude = kAmplitudesTried.low * std::pow(kAmplitudeRatio, k);
    MaternMisfit total;
    for (const Curve& curve : lens.curves) {
      const MaternMisfit misfit = matern_misfit(curve, {amplitude, scale, 1});
      total = {total.chi2 + misfit.chi2, total.log_determinant + misfit.log_determinant};
    }
    // A factor common to the amplitude and the errors has its best value in closed form.
    const double factor = std::sqrt(total.chi2 / points);
    const double deviance = 2 * points * std::log(factor) + total.log_determinant;
    if (factor > 0 && deviance < best_deviance) {
      best_deviance = deviance;
      best = {factor * amplitude, scale, factor};
    }
  }
  return best;
}

}  // namespace lenslag
