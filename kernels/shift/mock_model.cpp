#include "kernels/shift/mock_model.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "kernels/lens/sampling.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kRescalingHalfWindow = 3;
constexpr double kRandomWalkSlope = -2;
constexpr double kFastSourceStepInCadences = 0.125;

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
  if (model.fast_source.amplitude > 0) {
    const double step = std::max(window.step, kFastSourceStepInCadences * finest_cadence(lens));
    const auto [first, last] = std::ranges::minmax(model.fit.delays);
    fast_source_.emplace(kRandomWalkSlope, campaign(lens).width() + last - first,
                         NoiseWindow{step, model.fast_source.longest_period});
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
  add_fast_source(delays, random, mock);
  return mock;
}

void MockMaker::add_fast_source(const Delays& delays, RandomStream& random, Lens& mock) const {
  for (int band = 0; fast_source_ && band < std::ssize(mock.bands); ++band) {
    std::vector<double> times;
    for (const Curve& curve : mock.curves) {
      if (curve.band != band) continue;
      for (const double time : curve.time) times.push_back(time - delays[curve.image]);
    }
    const std::vector<double> walk = fast_source_->draw(times, random);
    auto next = walk.begin();
    for (Curve& curve : mock.curves) {
      if (curve.band != band) continue;
      for (double& value : curve.value) value += model_.fast_source.amplitude * *next++;
    }
  }
}

}  // namespace lenslag
