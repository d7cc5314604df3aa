#include "kernels/shift/spline_fit.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/lens/sampling.h"
#include "kernels/shift/knots.h"
#include "kernels/shift/spline_system.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kMicrolensingStiffening = 10;
constexpr double kRigidTension = 1e4;  // times a curve's total weight and length
constexpr double kShortestSplineDays = 0.01;
constexpr double kMostPiecesPerPoint = 4;
constexpr double kRoughKnotFactor = 2;
constexpr int kMostDelaySteps = 10;
constexpr int kMostStepHalvings = 3;
constexpr int kSweepsPerRound = 2;
constexpr double kSettledShareOfKnotStep = 5e-4;
constexpr double kLeastStepRatio = 3;  // of microlensing to source, or the delay would be lost
constexpr double kFewestKnotsInSeason = 5;
constexpr double kShortestStepInCadences = 2;
constexpr double kMostCurveSamples = 2000;

Knots bounded_even_knots(Interval domain, double step, std::size_t points) {
  domain.high = std::max(domain.high, domain.low + kShortestSplineDays);
  const double most_pieces = kMostPiecesPerPoint * static_cast<double>(points);
  return even_knots(domain, std::max(step, domain.width() / most_pieces));
}

// The stated errors keep it positive for flat curves.
double magnitude_variance(const Lens& lens) {
  double squares = 0;
  for (const Curve& curve : lens.curves) {
    const double centre = mean(curve.value);
    const double error = median(curve.error);
    for (const double value : curve.value) {
      squares += (value - centre) * (value - centre) + error * error;
    }
  }
  return squares / static_cast<double>(lens.point_count());
}

SplineLayout even_layout(const Lens& lens, const Delays& delays, const SplineSettings& settings) {
  const double tension = settings.stiffness / magnitude_variance(lens);
  SplineLayout layout{delays, {}, {}};
  for (int band = 0; band < std::ssize(lens.bands); ++band) {
    layout.sources.push_back({bounded_even_knots(source_extent(lens, band, delays),
                                                 settings.knot_step, lens.point_count()),
                              tension});
  }
  const bool rigid = settings.microlensing_step == 0;
  for (const Curve& curve : lens.curves) {
    Knots knots = bounded_even_knots({curve.time.front(), curve.time.back()},
                                     rigid ? HUGE_VAL : settings.microlensing_step, curve.size());
    double weight = 0;
    for (const double error : curve.error) weight += 1 / (error * error);
    const double rigid_tension = kRigidTension * weight * (knots.back() - knots.front());
    layout.microlensing.push_back(
        {std::move(knots), rigid ? rigid_tension : kMicrolensingStiffening * tension});
  }
  return layout;
}

class SplineOptimiser {
 public:
  SplineOptimiser(const Lens& lens, const SplineSettings& settings, Delays start, double reach)
      : lens_(lens), settings_(settings), start_(std::move(start)), reach_(reach), system_(lens) {}

  double minimum() const { return minimum_; }

  const Delays& delays() const { return system_.layout().delays; }

  void spread_knots(const Delays& at, double knot_step) {
    SplineSettings even = settings_;
    even.knot_step = knot_step;
    knot_step_ = knot_step;
    minimum_ = system_.solve(even_layout(lens_, at, even));
  }

  void move_delays(int most_steps) {
    for (int step = 0; step < most_steps && step_delays();) ++step;
  }

  // Each spline's knots move with the other splines held; then all are refitted together.
  void move_knots() {
    SplineLayout layout = system_.layout();
    for (int band = 0; band < std::ssize(layout.sources); ++band) {
      SplineShape& source = layout.sources[band];
      follow_extent(source_extent(lens_, band, layout.delays), source.knots);
      sweep(source_points(band), settings_.knot_step, source);
    }
    std::size_t point = 0;
    for (std::size_t c = 0; c < lens_.curves.size(); point += lens_.curves[c++].size()) {
      sweep(microlensing_points(lens_.curves[c], point), settings_.microlensing_step,
            layout.microlensing[c]);
    }
    sweeps_ += kSweepsPerRound;
    minimum_ = system_.solve(layout);
  }

  SplineFit result() const {
    SplineFit fit{delays(), {}, system_.extrinsic(), system_.residuals(), system_.chi2()};
    for (int band = 0; band < std::ssize(lens_.bands); ++band) {
      fit.sources.push_back(system_.source(band));
    }
    return fit;
  }

 private:
  // One Gauss-Newton step, halved until it helps. False once the delays have settled.
  bool step_delays() {
    const std::vector<double> step = system_.delay_step();
    const double longest =
        std::abs(std::ranges::max(step, {}, [](double x) { return std::abs(x); }));
    if (!(longest > kSettledShareOfKnotStep * knot_step_)) return false;
    const SplineLayout before = system_.layout();
    SplineLayout trial = before;
    double share = std::min(1.0, 0.5 * knot_step_ / longest);
    for (int halving = 0; halving <= kMostStepHalvings; ++halving, share /= 2) {
      for (std::size_t i = 0; i < step.size(); ++i) {
        trial.delays[i] = before.delays[i] + share * step[i];
      }
      if (delay_distance(trial.delays, start_) > reach_) continue;
      if (const double minimum = system_.solve(trial); minimum < minimum_) {
        minimum_ = minimum;
        return true;
      }
    }
    system_.solve(before);
    return false;
  }

  double min_distance(double step) const { return std::min(settings_.min_knot_distance, step / 2); }

  void follow_extent(Interval extent, Knots& knots) const {
    const double room = min_distance(settings_.knot_step);
    knots.front() = std::min(extent.low, knots[1] - room);
    knots.back() = std::max(extent.high, knots[knots.size() - 2] + room);
  }

  void sweep(const std::vector<WeightedPoint>& points, double step, SplineShape& shape) const {
    for (int k = 0; k < kSweepsPerRound; ++k) {
      sweep_knots(points, {min_distance(step), shape.tension, sweeps_ + k}, shape.knots);
    }
  }

  std::vector<WeightedPoint> source_points(int band) const {
    std::vector<WeightedPoint> points;
    points.reserve(system_.weights().size());
    std::size_t p = 0;
    for (const Curve& curve : lens_.curves) {
      const std::ptrdiff_t merged = std::ssize(points);
      for (std::size_t i = 0; curve.band == band && i < curve.size(); ++i) {
        points.push_back({curve.time[i] - delays()[curve.image],
                          curve.value[i] - system_.extrinsic()[p + i], system_.weights()[p + i]});
      }
      std::ranges::inplace_merge(points, points.begin() + merged, {}, &WeightedPoint::time);
      p += curve.size();
    }
    return points;
  }

  std::vector<WeightedPoint> microlensing_points(const Curve& curve, std::size_t p) const {
    const std::vector<double>& extrinsic = system_.extrinsic();
    std::vector<WeightedPoint> points(curve.size());
    for (std::size_t i = 0; i < curve.size(); ++i) {
      points[i] = {curve.time[i], extrinsic[p + i] - extrinsic[p] + system_.residuals()[p + i],
                   system_.weights()[p + i]};
    }
    return points;
  }

  const Lens& lens_;
  SplineSettings settings_;
  Delays start_;
  double reach_;
  SplineSystem system_;
  double knot_step_ = 0;
  double minimum_ = 0;
  int sweeps_ = 0;
};

std::vector<double> geometric_steps(double longest, double shortest, double ratio) {
  std::vector<double> steps{longest};
  while (steps.back() / ratio >= shortest) steps.push_back(steps.back() / ratio);
  return steps;
}

double longest_season(const Lens& lens) {
  double longest = 0;
  for (const Curve& curve : lens.curves) {
    for (const Interval season : seasons(curve.time)) longest = std::max(longest, season.width());
  }
  return longest;
}

// Both lists have their longest step first.
SplineSettings best_knot_steps(const Lens& lens, const Delays& delays, SplineSettings settings,
                               const std::vector<double>& knot_steps,
                               const std::vector<double>& microlensing_steps) {
  SplineSystem system(lens);
  const auto points = static_cast<double>(lens.point_count());
  SplineSettings best = settings;
  best.knot_step = knot_steps.front();
  best.microlensing_step = microlensing_steps.front();
  double best_score = HUGE_VAL;
  for (const double microlensing_step : microlensing_steps) {
    for (const double knot_step : knot_steps) {
      if (microlensing_step > 0 && microlensing_step < kLeastStepRatio * knot_step) continue;
      settings.knot_step = knot_step;
      settings.microlensing_step = microlensing_step;
      system.solve(even_layout(lens, delays, settings));
      const double freedom = system.degrees_of_freedom();
      if (freedom > points / 2) break;
      // The scale of the errors is fitted, so only their ratios count.
      const double score = points * std::log(system.chi2()) + freedom * std::log(points);
      if (score < best_score) {
        best_score = score;
        best = settings;
      }
    }
  }
  return best;
}

}  // namespace

SplineFit fit_splines(const Lens& lens, const Delays& start, const SplineSettings& settings,
                      double reach) {
  SplineOptimiser optimiser(lens, settings, start, reach);
  // A stiffer source has a wider basin, which brings a poor start within reach.
  optimiser.spread_knots(start, kRoughKnotFactor * settings.knot_step);
  optimiser.move_delays(kMostDelaySteps / 2);
  const Delays rough = optimiser.delays();
  optimiser.spread_knots(start, settings.knot_step);
  const double at_start = optimiser.minimum();
  optimiser.spread_knots(rough, settings.knot_step);
  if (at_start < optimiser.minimum()) optimiser.spread_knots(start, settings.knot_step);
  optimiser.move_delays(kMostDelaySteps);
  for (int round = 1; round <= settings.rounds; ++round) {
    optimiser.move_knots();
    optimiser.move_delays(round < settings.rounds ? 1 : kMostDelaySteps);
  }
  return optimiser.result();
}

SplineFit fit_splines_at(const Lens& lens, const Delays& delays, const SplineSettings& settings) {
  SplineOptimiser optimiser(lens, settings, delays, 0);
  optimiser.spread_knots(delays, settings.knot_step);
  for (int round = 0; round < settings.rounds; ++round) optimiser.move_knots();
  return optimiser.result();
}

SplineSettings choose_knot_steps(const Lens& lens, const Delays& delays,
                                 const SplineSettings& common, std::vector<double> knot_steps,
                                 std::vector<double> microlensing_steps) {
  const double span = std::max(campaign(lens).width(), kShortestSplineDays);
  const double cadence = finest_cadence(lens);
  if (knot_steps.empty()) {
    // A source that is straight through each season holds no delay, however well it fits.
    const double longest =
        std::max(longest_season(lens) / kFewestKnotsInSeason, kShortestStepInCadences * cadence);
    knot_steps = geometric_steps(longest, kShortestStepInCadences * cadence, std::cbrt(2.0));
  }
  if (microlensing_steps.empty()) {
    microlensing_steps = geometric_steps(span, 20 * cadence, std::numbers::sqrt2);
  }
  std::ranges::sort(knot_steps, std::greater());
  std::ranges::sort(microlensing_steps, std::greater());
  return best_knot_steps(lens, delays, common, knot_steps, microlensing_steps);
}

FittedCurves fitted_curves(const Lens& lens, const SplineFit& fit) {
  FittedCurves curves{lens, fit.delays, fit.extrinsic, fit.residual, {}, {}, {}, {}};
  Interval extent{HUGE_VAL, -HUGE_VAL};
  for (const Spline& source : fit.sources) {
    extent = {std::min(extent.low, source.knots.front()),
              std::max(extent.high, source.knots.back())};
  }
  curves.time =
      even_knots(extent, std::max(finest_cadence(lens) / 2, extent.width() / kMostCurveSamples));
  for (const Spline& source : fit.sources) {
    const std::vector<double> values = source.values(curves.time);
    curves.source_mean.insert(curves.source_mean.end(), values.begin(), values.end());
  }
  curves.source_sd.assign(curves.source_mean.size(), 0.0);
  for (const Curve& curve : lens.curves) {
    curves.noise_sd.insert(curves.noise_sd.end(), curve.error.begin(), curve.error.end());
  }
  return curves;
}

}  // namespace lenslag
