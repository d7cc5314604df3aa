#include "kernels/shift/mock_model.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kRescalingHalfWindow = 3;
constexpr Interval kNoiseSlopes{-2.5, 0.5};
constexpr int kSlopeBisections = 5;
constexpr int kAmplitudeRounds = 2;

// Equation 8: the running median of the absolute residuals, over their mean.
std::vector<double> local_scales(std::span<const double> residuals) {
  std::vector<double> sizes(residuals.size());
  std::ranges::transform(residuals, sizes.begin(), [](double r) { return std::abs(r); });
  const double typical = mean(sizes);
  std::vector<double> scales(sizes.size(), 1.0);
  for (std::size_t i = 0; typical > 0 && i < sizes.size(); ++i) {
    const std::size_t begin = i - std::min(i, kRescalingHalfWindow);
    const std::size_t end = std::min(sizes.size(), i + kRescalingHalfWindow + 1);
    scales[i] = median(std::span(sizes).subspan(begin, end - begin)) / typical;
  }
  return scales;
}

std::vector<ResidualStatistics> residual_statistics(const Lens& lens, const SplineFit& fit) {
  std::vector<ResidualStatistics> statistics;
  std::size_t point = 0;
  for (const Curve& curve : lens.curves) {
    const auto residuals = std::span(fit.residual).subspan(point, curve.size());
    statistics.push_back(
        {curve.size() > 1 ? standard_deviation(residuals) : 0.0, runs_statistic(residuals)});
    point += curve.size();
  }
  return statistics;
}

// Every round draws the same random numbers, so that only the parameters make a difference.
void measure_mock_residuals(const Lens& lens, const SplineSettings& settings,
                            const NoiseTuning& tuning, const RandomStream& random,
                            MockModel& model) {
  const MockMaker maker(lens, model, tuning.window);
  for (CurveNoise& noise : model.noise) noise.mocked = {};
  for (int k = 0; k < tuning.mocks; ++k) {
    RandomStream stream = random.child(k);
    const Lens mock = maker.draw(model.fit.delays, stream);
    // Knots that start where the model's did would fit its source unfairly well.
    const Delays start =
        scatter_delays(model.fit.delays, std::min(settings.knot_step, tuning.reach) / 2, stream);
    const auto statistics =
        residual_statistics(mock, fit_splines(mock, start, settings, tuning.reach));
    for (std::size_t c = 0; c < statistics.size(); ++c) {
      model.noise[c].mocked.sd += statistics[c].sd / tuning.mocks;
      model.noise[c].mocked.runs += statistics[c].runs / tuning.mocks;
    }
  }
}

}  // namespace

MockMaker::MockMaker(const Lens& lens, const MockModel& model, const NoiseWindow& window)
    : lens_(lens), model_(model) {
  std::size_t point = 0;
  for (std::size_t c = 0; c < lens.curves.size(); ++c) {
    const Curve& curve = lens.curves[c];
    noise_.emplace_back(model.noise[c].slope, curve.time.back() - curve.time.front(), window);
    scales_.push_back(local_scales(std::span(model.fit.residual).subspan(point, curve.size())));
    point += curve.size();
  }
}

Lens MockMaker::draw(const Delays& delays, RandomStream& random) const {
  Lens mock = lens_;
  std::size_t point = 0;
  for (std::size_t c = 0; c < mock.curves.size(); ++c) {
    Curve& curve = mock.curves[c];
    const std::vector<double> noise = noise_[c].draw(curve.time, random);
    curve.value = model_.fit.sources[curve.band].values(curve.time, delays[curve.image]);
    for (std::size_t i = 0; i < curve.size(); ++i) {
      curve.value[i] +=
          model_.fit.extrinsic[point++] + model_.noise[c].amplitude * scales_[c][i] * noise[i];
    }
  }
  return mock;
}

// The runs depend on the slope and hardly on the amplitude, so each curve's slope is bisected while
// its amplitude follows.
MockModel tune_mock_model(const Lens& lens, SplineFit fit, const SplineSettings& settings,
                          const NoiseTuning& tuning, const RandomStream& random) {
  MockModel model{std::move(fit), {}};
  for (const ResidualStatistics& observed : residual_statistics(lens, model.fit)) {
    model.noise.push_back(
        {observed.sd, std::midpoint(kNoiseSlopes.low, kNoiseSlopes.high), observed, {}});
  }
  double slope_step = kNoiseSlopes.width() / 4;
  for (int round = 0; round < kSlopeBisections + kAmplitudeRounds; ++round, slope_step /= 2) {
    measure_mock_residuals(lens, settings, tuning, random, model);
    for (CurveNoise& noise : model.noise) {
      if (noise.mocked.sd > 0) noise.amplitude *= noise.observed.sd / noise.mocked.sd;
      if (round >= kSlopeBisections) continue;
      noise.slope += noise.mocked.runs < noise.observed.runs ? slope_step : -slope_step;
    }
  }
  return model;
}

}  // namespace lenslag
