#include "kernels/blend/blend_model.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/blend/systematics.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// Two poles much closer than this would cancel each other's digits. At this ratio their sum is
// hardly different from a Matern-3/2 process.
constexpr double kPoleRatio = 1.5;

}  // namespace

std::size_t BlendModel::declare(const std::string& name, const std::string& unit, double median,
                                double spread, Interval bounds) {
  parameters_.push_back({name,
                         Parameter::Role::shape,
                         Parameter::Scale::log,
                         {std::log(bounds.low), std::log(bounds.high)},
                         std::log(median),
                         unit,
                         Prior::normal(std::log(median), spread)});
  return parameters_.size() - 1;
}

BlendModel::BlendModel(Lens magnitudes, bool knee) : lens_(std::move(magnitudes)) {
  parameters_ = {{"delay", Parameter::Role::delay, Parameter::Scale::linear, {0, 1e5}, 0, "d"},
                 {"flux_ratio", Parameter::Role::amplitude, Parameter::Scale::linear, {0, 100}, 0}};
  sigma_ = declare("sigma", "mag / d(1/2)", 0.01, 1.5, {1e-5, 1});
  tau_ = declare("tau", "d", 200, 1.2, {2, 1e4});
  smoothing_ = declare("smoothing", "d", 1, 1.5, {0.1, 200});
  microlensing_tau_ = declare("microlensing_tau", "d", 400, 1, {10, 1e4});
  error_scale_ = declare("error_scale", "", 1, 0.3, {0.05, 30});
  excess_noise_ = declare("excess_noise", "mag", 0.003, 1.5, {1e-5, 1});
  for (std::size_t image = 0; image < lens_.images.size(); ++image) {
    const std::string suffix = lens_.images.size() > 1 ? "_" + lens_.images[image] : "";
    microlensing_.push_back(declare("microlensing_sd" + suffix, "mag", 0.05, 1.5, {1e-4, 3}));
    if (image > 0)
      image_amplitudes_.push_back(declare("amplitude" + suffix, "", 1, 0.2, {0.1, 10}));
  }
  for (std::size_t band = 1; band < lens_.bands.size(); ++band) {
    band_amplitudes_.push_back(declare("amplitude_" + lens_.bands[band], "", 1, 0.5, {0.05, 20}));
  }
  const std::size_t colours = lens_.bands.size() > 1 ? lens_.bands.size() : 0;
  if (colours > 0) {
    colour_ = declare("colour_sd", "mag", 0.015, 1.5, {1e-4, 1});
    colour_tau_ = declare("colour_tau", "d", 200, 1.5, {1, 1e4});
  }
  if (knee) {
    knee_ = declare("knee_sd", "mag", 0.04, 1.2, {1e-4, 3});
    knee_tau_ = declare("knee_tau", "d", 15, 1, {1, 300});
  }

  // The source's two poles, two for each image and for the knee, and a walk for each band.
  covariance_.echo.resize(lens_.curves.size());
  covariance_.terms.resize(2 + 2 * lens_.images.size() + (knee ? 2 : 0) + colours,
                           {{}, {}, std::vector<EchoLanes>(lens_.curves.size())});
  covariance_.terms[0].echoed = covariance_.terms[1].echoed = true;

  series_ = systematic_regressors(lens_);
  std::vector<double>& values = series_.emplace_back();
  for (const Curve& curve : lens_.curves) {
    const double centre = median(curve.value);
    for (const double value : curve.value) values.push_back(value - centre);
  }
  set_lags(std::vector<double>(lens_.curves.size(), 0.0));
}

void BlendModel::set_lags(std::span<const double> lags) {
  lags_ = std::vector<double>(lags.begin(), lags.end());
  struct Point {
    double time, error;
    int curve;
    std::size_t index;
  };
  std::vector<Point> merged;
  merged.reserve(lens_.point_count());
  for (int c = 0; c < std::ssize(lens_.curves); ++c) {
    const Curve& curve = lens_.curves[c];
    for (std::size_t i = 0; i < curve.size(); ++i) {
      merged.push_back({curve.time[i] - lags_[c], curve.error[i], c, merged.size()});
    }
  }
  std::ranges::stable_sort(merged, {}, &Point::time);
  points_ = {{}, {}, {}, series_.size(), {}};
  for (const Point& point : merged) {
    points_.time.push_back(point.time);
    points_.variance.push_back(point.error * point.error);
    points_.curve.push_back(point.curve);
    for (const std::vector<double>& values : series_) points_.series.push_back(values[point.index]);
  }
}

void BlendModel::fill_lane(std::size_t lane, std::span<const double> point) {
  const auto value = [&](std::size_t k) { return std::exp(point[k]); };
  auto term = covariance_.terms.begin();
  const auto add_pole = [&](double rate, double variance, const auto& loading) {
    term->rate[lane] = rate;
    term->variance[lane] = variance;
    for (std::size_t c = 0; c < lens_.curves.size(); ++c) {
      const int band = lens_.curves[c].band;
      term->loading[c][lane] =
          loading(lens_.curves[c]) * (band > 0 ? value(band_amplitudes_[band - 1]) : 1);
    }
    ++term;
  };
  const auto add_smooth = [&](double slow, double fast, double variance, const auto& loading) {
    add_pole(slow, variance * fast / (fast - slow), loading);
    add_pole(fast, -variance * slow / (fast - slow), loading);
  };

  // Alone, the blend is scaled to keep its power at short lags, which is what the data fix best. So
  // one sigma serves every flux ratio.
  const double ratio = point[kFluxRatio];
  const double share = lens_.images.size() > 1 ? 1 / (1 + ratio) : 1 / std::hypot(1, ratio);
  const double slow = 1 / value(tau_);
  const double fast = kPoleRatio * slow + 1 / value(smoothing_);
  add_smooth(
      slow, fast, std::pow(value(sigma_), 2) / (2 * slow) * fast / (fast + slow),
      [&](const Curve& c) { return c.image > 0 ? value(image_amplitudes_[c.image - 1]) : share; });
  const double drift = 1 / value(microlensing_tau_);
  for (int image = 0; image < std::ssize(lens_.images); ++image) {
    add_smooth(drift, kPoleRatio * drift, std::pow(value(microlensing_[image]), 2),
               [&](const Curve& c) { return c.image == image ? 1.0 : 0.0; });
  }
  if (knee_ > 0) {
    const double rate = 1 / value(knee_tau_);
    add_smooth(rate, kPoleRatio * rate, std::pow(value(knee_), 2),
               [](const Curve&) { return 1.0; });
  }
  for (int band = 0; term != covariance_.terms.end(); ++band) {
    add_pole(1 / value(colour_tau_), std::pow(value(colour_), 2),
             [&](const Curve& c) { return c.band == band ? 1.0 : 0.0; });
  }
  covariance_.delay[lane] = point[kDelay];
  for (std::size_t c = 0; c < lens_.curves.size(); ++c) {
    covariance_.echo[c][lane] = lens_.curves[c].image == 0 ? ratio : 0;
  }
  covariance_.variance_scale[lane] = std::pow(value(error_scale_), 2);
  covariance_.excess_variance[lane] = std::pow(value(excess_noise_), 2);
}

const EchoCovariance& BlendModel::covariance(std::span<const double> rows) {
  const std::size_t size = dimension();
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    fill_lane(lane, rows.subspan(std::min(lane * size, rows.size() - size), size));
  }
  return covariance_;
}

double BlendModel::log_prior(std::span<const double> point) const {
  double sum = 0;
  for (std::size_t k = kFirstNuisance; k < dimension(); ++k) {
    sum += parameters_[k].prior.log_density(point[k], parameters_[k].bounds);
  }
  return sum;
}

void BlendModel::evaluate(std::span<const double> points, std::span<double> log_posteriors) {
  const std::size_t size = dimension();
  for (std::size_t begin = 0; begin < log_posteriors.size(); begin += kLanes) {
    const std::size_t end = std::min(begin + kLanes, log_posteriors.size());
    const EchoLanes found = echo_log_likelihoods(
        points_, covariance(points.subspan(begin * size, (end - begin) * size)), scratch_);
    for (std::size_t row = begin; row < end; ++row) {
      const double value = found[row - begin] + log_prior(points.subspan(row * size, size));
      log_posteriors[row] = std::isnan(value) || !(points[row * size] >= 0) ? -INFINITY : value;
    }
  }
}

}  // namespace lenslag
