// A TermModel's fitted and drawn curves.
#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "kernels/lens/frames.h"
#include "kernels/lens/sampling.h"
#include "kernels/model/term_model.h"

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

TermModel::Timeline TermModel::timeline(std::span<const double> point,
                                        std::span<const double> coefficients,
                                        std::span<const double> times) {
  load(point);
  merge();
  const StateSpace& system = terms_.system();
  const std::vector<double> values = linear().detrended(coefficients);
  const std::vector<double> shifts = delays(point);
  Timeline line;
  std::size_t query = 0;
  const auto add_queries_before = [&](double time) {
    for (; query < times.size() && times[query] - table_.origin < time; ++query) {
      line.events.push_back({times[query] - table_.origin});
      line.places.push_back(table_.points + query);
    }
  };
  for (const std::size_t row : order_.rows) {
    const int curve = static_cast<int>(table_.curve[row]);
    const double time = table_.time[row] - shifts[cleaned_.magnitudes.curves[curve].image];
    add_queries_before(time);
    const double excess = system.excess_variances[table_.noise_group[row]][0];
    line.events.push_back({time, curve, values[table_.point[row]],
                           system.variance_scale[0] * table_.variance[row] + excess});
    line.places.push_back(table_.point[row]);
  }
  add_queries_before(INFINITY);
  return line;
}

std::vector<double> TermModel::at_queries(const Timeline& line,
                                          std::span<const double> by_event) const {
  const std::size_t bands = cleaned_.magnitudes.bands.size();
  std::vector<double> by_band;
  for (std::size_t band = 0; band < bands; ++band) {
    for (std::size_t i = 0; i < line.events.size(); ++i) {
      if (line.events[i].curve < 0) by_band.push_back(by_event[i * bands + band]);
    }
  }
  return by_band;
}

void TermModel::add_band_means(std::span<const double> coefficients,
                               std::span<double> by_band) const {
  const std::size_t times = by_band.size() / cleaned_.magnitudes.bands.size();
  for (std::size_t i = 0; i < by_band.size(); ++i) {
    by_band[i] += linear().band_mean(static_cast<int>(i / times), coefficients);
  }
}

FittedCurves TermModel::smooth(std::span<const double> point) {
  const Lens& lens = magnitudes();
  const std::size_t bands = lens.bands.size();
  const std::vector<double> coefficients = best_linear(point);
  FittedCurves fit;
  fit.lens = lens;
  fit.delays = delays(point);
  fit.time = drawing_times(lens, fit.delays);
  const Timeline line = timeline(point, coefficients, fit.time);
  const SmoothedEvents smoothed = smooth_events(terms_.system(), line.events, bands);
  fit.source_mean = at_queries(line, smoothed.source_mean);
  fit.source_sd = at_queries(line, smoothed.source_variance);
  add_band_means(coefficients, fit.source_mean);
  take_square_roots(fit.source_sd);

  for (const Curve& curve : lens.curves) {
    fit.extrinsic.insert(fit.extrinsic.end(), curve.value.begin(), curve.value.end());
  }
  fit.residual = linear().shared_noise(coefficients);
  fit.noise_sd.resize(lens.point_count());
  for (std::size_t i = 0; i < line.events.size(); ++i) {
    const StateEvent& event = line.events[i];
    if (event.curve < 0) continue;
    const std::size_t place = line.places[i];
    const int band = lens.curves[event.curve].band;
    fit.noise_sd[place] = std::sqrt(event.variance);
    fit.residual[place] += event.variance * smoothed.weighted_residual[i];
    fit.extrinsic[place] -= fit.residual[place] + smoothed.source_mean[i * bands + band] +
                            linear().band_mean(band, coefficients);
  }
  return fit;
}

LensModel::SourceBand TermModel::source_band(std::span<const double> point,
                                             std::span<const double> coefficients,
                                             std::span<const double> times) {
  const Timeline line = timeline(point, coefficients, times);
  const SmoothedEvents smoothed =
      smooth_events(terms_.system(), line.events, magnitudes().bands.size());
  LensModel::SourceBand band{at_queries(line, smoothed.source_mean),
                             at_queries(line, smoothed.source_variance)};
  add_band_means(coefficients, band.mean);
  take_square_roots(band.sd);
  return band;
}

std::vector<double> TermModel::draw_source(std::span<const double> point,
                                           std::span<const double> coefficients,
                                           std::span<const double> times, RandomStream& random) {
  const Timeline line = timeline(point, coefficients, times);
  std::vector<double> source = at_queries(
      line, draw_posterior_source(terms_.system(), line.events, magnitudes().bands.size(), random));
  add_band_means(coefficients, source);
  return source;
}

// The noise by event, drawn a frame at a time, which leaves the events with none of their own.
std::vector<double> TermModel::take_frame_noise(Timeline& line, RandomStream& random) const {
  std::vector<double> noise(line.events.size());
  if (!has_frame_noise()) return noise;
  const auto images = static_cast<Eigen::Index>(table_.image_rows.size());
  const StateSpace& system = terms_.system();
  const std::vector<int> frames = frame_numbers(magnitudes());
  Eigen::MatrixXd correlations(images, images);
  Eigen::VectorXd normals(images);
  for (const int of_excess : {0, 1}) {
    for (Eigen::Index k = 0; k < correlations.size(); ++k) {
      correlations(k) = system.frame_correlations[2 * k + of_excess][0];
    }
    correlations.diagonal().setOnes();
    const Eigen::MatrixXd factor = correlations.llt().matrixL();
    const RandomStream streams = random.child(random());
    for (std::size_t i = 0; i < noise.size(); ++i) {
      const StateEvent& event = line.events[i];
      const double excess = system.excess_variances[terms_.noise_groups()[line.places[i]]][0];
      streams.child(frames[line.places[i]]).fill_normal({normals.data(), table_.image_rows.size()});
      noise[i] += std::sqrt(of_excess == 1 ? excess : event.variance - excess) *
                  factor.row(magnitudes().curves[event.curve].image).dot(normals);
    }
  }
  for (StateEvent& event : line.events) event.variance = 0;
  return noise;
}

Lens TermModel::simulate(std::span<const double> point, std::span<const double> coefficients,
                         RandomStream& random) {
  Timeline line = timeline(point, coefficients, {});
  const std::vector<double> noise = take_frame_noise(line, random);
  const std::vector<double> drawn = draw_observations(terms_.system(), line.events, random);
  // The trend stays; the shared noise belongs to the real data's own luck.
  std::vector<double> changes = linear().shared_noise(coefficients);
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    changes[line.places[i]] = drawn[i] + noise[i] - line.events[i].value - changes[line.places[i]];
  }
  Lens mock = magnitudes();
  auto change = changes.begin();
  for (Curve& curve : mock.curves) {
    for (double& value : curve.value) value += *change++;
  }
  return mock;
}

LensModel::LeftOut TermModel::leave_one_out(std::span<const double> point) {
  const Timeline line = timeline(point, best_linear(point), {});
  const SmoothedEvents smoothed = smooth_events(terms_.system(), line.events, 0);
  const std::vector<double> by_point(line.events.size());
  LensModel::LeftOut left_out{by_point, by_point};
  for (std::size_t i = 0; i < line.events.size(); ++i) {
    const double sd = 1 / std::sqrt(smoothed.precision[i]);
    left_out.sd[line.places[i]] = sd;
    left_out.surprise[line.places[i]] = smoothed.weighted_residual[i] * sd;
  }
  return left_out;
}

}  // namespace lenslag
