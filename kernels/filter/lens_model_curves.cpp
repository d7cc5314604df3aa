// A LensModel's fitted and drawn curves.
#include <algorithm>
#include <cmath>

#include "kernels/filter/lens_model_parts.h"
#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

constexpr double kMostDrawnTimes = 2000;

// A point for each visit within the seasons of the shifted curves, and a few across each gap.
std::vector<double> drawing_times(const Lens& lens, std::span<const double> delays) {
  std::vector<double> shifted;
  for (const Curve& curve : lens.curves) {
    for (const double time : curve.time) shifted.push_back(time - delays[curve.image]);
  }
  std::sort(shifted.begin(), shifted.end());
  const double step = std::max(cadence(image_times(lens, 0)) / 2,
                               (shifted.back() - shifted.front()) / kMostDrawnTimes);
  std::vector<double> times{shifted.front()};
  for (const double next : shifted) {
    const double from = times.back();
    if (next - from < step && next != shifted.back()) continue;
    const int parts = static_cast<int>(std::min(8.0, std::ceil((next - from) / (4 * step))));
    for (int part = 1; part <= parts; ++part) {
      times.push_back(std::lerp(from, next, static_cast<double>(part) / parts));
    }
  }
  return times;
}

void take_square_roots(std::vector<double>& values) {
  for (double& value : values) value = std::sqrt(value);
}

}  // namespace

LensModel::Parts::Timeline LensModel::Parts::timeline(std::span<const double> point,
                                                      std::span<const double> coefficients,
                                                      std::span<const double> times) {
  load(point);
  merge();
  const StateSpace& system = stochastic.system();
  const std::vector<double> values = linear.detrended(coefficients);
  const std::vector<double> shifts = delays(point);
  Timeline line;
  std::size_t query = 0;
  const auto add_queries_before = [&](double time) {
    for (; query < times.size() && times[query] - table.origin < time; ++query) {
      line.events.push_back({times[query] - table.origin});
      line.places.push_back(table.points + query);
    }
  };
  for (const std::size_t row : order.rows) {
    const int curve = static_cast<int>(table.curve[row]);
    const double time = table.time[row] - shifts[cleaned.magnitudes.curves[curve].image];
    add_queries_before(time);
    const double excess = system.excess_variances[table.noise_group[row]][0];
    line.events.push_back({time, curve, values[table.point[row]],
                           system.variance_scale[0] * table.variance[row] + excess});
    line.places.push_back(table.point[row]);
  }
  add_queries_before(INFINITY);
  return line;
}

std::vector<double> LensModel::Parts::at_queries(const Timeline& line,
                                                 std::span<const double> by_event) const {
  const std::size_t bands = cleaned.magnitudes.bands.size();
  std::vector<double> by_band;
  for (std::size_t band = 0; band < bands; ++band) {
    for (std::size_t i = 0; i < line.events.size(); ++i) {
      if (line.events[i].curve < 0) by_band.push_back(by_event[i * bands + band]);
    }
  }
  return by_band;
}

void LensModel::Parts::add_band_means(std::span<const double> coefficients,
                                      std::span<double> by_band) const {
  const std::size_t times = by_band.size() / cleaned.magnitudes.bands.size();
  for (std::size_t i = 0; i < by_band.size(); ++i) {
    by_band[i] += linear.band_mean(static_cast<int>(i / times), coefficients);
  }
}

FittedCurves LensModel::smooth(std::span<const double> point) {
  const Lens& lens = magnitudes();
  const std::size_t bands = lens.bands.size();
  const std::vector<double> coefficients = best_linear(point);
  FittedCurves fit;
  fit.lens = lens;
  fit.delays = parts_->delays(point);
  fit.time = drawing_times(lens, fit.delays);
  const Parts::Timeline line = parts_->timeline(point, coefficients, fit.time);
  const SmoothedEvents smoothed = smooth_events(parts_->stochastic.system(), line.events, bands);
  fit.source_mean = parts_->at_queries(line, smoothed.source_mean);
  fit.source_sd = parts_->at_queries(line, smoothed.source_variance);
  parts_->add_band_means(coefficients, fit.source_mean);
  take_square_roots(fit.source_sd);

  for (const Curve& curve : lens.curves) {
    fit.extrinsic.insert(fit.extrinsic.end(), curve.value.begin(), curve.value.end());
  }
  fit.residual = parts_->linear.shared_noise(coefficients);
  fit.noise_sd.resize(lens.point_count());
  for (std::size_t i = 0; i < line.events.size(); ++i) {
    const StateEvent& event = line.events[i];
    if (event.curve < 0) continue;
    const std::size_t place = line.places[i];
    const int band = lens.curves[event.curve].band;
    fit.noise_sd[place] = std::sqrt(event.variance);
    fit.residual[place] += event.variance * smoothed.weighted_residual[i];
    fit.extrinsic[place] -= fit.residual[place] + smoothed.source_mean[i * bands + band] +
                            parts_->linear.band_mean(band, coefficients);
  }
  return fit;
}

LensModel::SourceBand LensModel::source_band(std::span<const double> point,
                                             std::span<const double> coefficients,
                                             std::span<const double> times) {
  const Parts::Timeline line = parts_->timeline(point, coefficients, times);
  const SmoothedEvents smoothed =
      smooth_events(parts_->stochastic.system(), line.events, magnitudes().bands.size());
  SourceBand band{parts_->at_queries(line, smoothed.source_mean),
                  parts_->at_queries(line, smoothed.source_variance)};
  parts_->add_band_means(coefficients, band.mean);
  take_square_roots(band.sd);
  return band;
}

std::vector<double> LensModel::draw_source(std::span<const double> point,
                                           std::span<const double> coefficients,
                                           std::span<const double> times, RandomStream& random) {
  const Parts::Timeline line = parts_->timeline(point, coefficients, times);
  std::vector<double> source =
      parts_->at_queries(line, draw_posterior_source(parts_->stochastic.system(), line.events,
                                                     magnitudes().bands.size(), random));
  parts_->add_band_means(coefficients, source);
  return source;
}

Lens LensModel::simulate(std::span<const double> point, std::span<const double> coefficients,
                         RandomStream& random) {
  const Parts::Timeline line = parts_->timeline(point, coefficients, {});
  const std::vector<double> drawn =
      draw_observations(parts_->stochastic.system(), line.events, random);
  // The trend stays; the shared noise belongs to the real data's own luck.
  std::vector<double> changes = parts_->linear.shared_noise(coefficients);
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    changes[line.places[i]] = drawn[i] - line.events[i].value - changes[line.places[i]];
  }
  Lens mock = magnitudes();
  auto change = changes.begin();
  for (Curve& curve : mock.curves) {
    for (double& value : curve.value) value += *change++;
  }
  return mock;
}

LensModel::LeftOut LensModel::leave_one_out(std::span<const double> point) {
  const Parts::Timeline line = parts_->timeline(point, best_linear(point), {});
  const SmoothedEvents smoothed = smooth_events(parts_->stochastic.system(), line.events, 0);
  const std::vector<double> by_point(line.events.size());
  LeftOut left_out{by_point, by_point};
  for (std::size_t i = 0; i < line.events.size(); ++i) {
    const double sd = 1 / std::sqrt(smoothed.precision[i]);
    left_out.sd[line.places[i]] = sd;
    left_out.surprise[line.places[i]] = smoothed.weighted_residual[i] * sd;
  }
  return left_out;
}

}  // namespace lenslag
