#include "kernels/shift/mock_tuning.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr Interval kNoiseSlopes{-2.5, 0.5};
constexpr int kSlopeBisections = 5;
constexpr int kAmplitudeRounds = 2;
constexpr double kFastPeriodInKnotSteps = 2;  // the spline follows what is slower
constexpr double kSharedLagInCadences = 1.5;
constexpr double kSameNightDays = 0.5;
constexpr double kMostFastShare = 0.7;  // of any curve's residual variance: errs on the safe side
constexpr Interval kVarianceSteps{0.1, 10};  // as factors, in one round
// A fast source must show at this many sds. Chance alone gives half of all smooth sources some, and
// on those it made regdiff's error bars a tenth too small.
constexpr double kFastSourceSds = 2;

struct FitStatistics {
  std::vector<ResidualStatistics> curves;
  double shared = 0;
  double shared_sd = 0;  // were the images' residuals independent
};

// The weighted mean product of two images' residuals at nearly the same source time. Points of one
// night are left out, because they share errors of calibration.
FitStatistics shared_covariance(const Lens& lens, const SplineFit& fit) {
  std::vector<std::size_t> first_point{0};
  for (const Curve& curve : lens.curves) first_point.push_back(first_point.back() + curve.size());
  const double window = kSharedLagInCadences * finest_cadence(lens);
  double sum = 0;
  double squares = 0;
  double weights = 0;
  for (const CurvePair& pair : comparable_curves(lens)) {
    const Curve& a = lens.curves[pair.first];
    const Curve& b = lens.curves[pair.second];
    const double delay = fit.delays[b.image] - fit.delays[a.image];
    const double floor =
        median(a.error) * median(b.error);  // lest a few points take all the weight
    std::size_t begin = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
      const double time = a.time[i] + delay;
      while (begin < b.size() && b.time[begin] <= time - window) ++begin;
      for (std::size_t j = begin; j < b.size() && b.time[j] < time + window; ++j) {
        if (std::abs(b.time[j] - a.time[i]) < kSameNightDays) continue;
        const double weight = (1 - std::abs(b.time[j] - time) / window) /
                              std::pow(a.error[i] * b.error[j] + floor, 2);
        const double term = weight * fit.residual[first_point[pair.first] + i] *
                            fit.residual[first_point[pair.second] + j];
        sum += term;
        squares += term * term;
        weights += weight;
      }
    }
  }
  if (!(weights > 0)) return {};
  return {{}, sum / weights, std::sqrt(squares) / weights};
}

FitStatistics fit_statistics(const Lens& lens, const SplineFit& fit) {
  FitStatistics statistics = shared_covariance(lens, fit);
  std::size_t point = 0;
  for (const Curve& curve : lens.curves) {
    const auto residuals = std::span(fit.residual).subspan(point, curve.size());
    statistics.curves.push_back(
        {curve.size() > 1 ? standard_deviation(residuals) : 0.0, runs_statistic(residuals)});
    point += curve.size();
  }
  return statistics;
}

class MockTuner {
 public:
  MockTuner(const Lens& lens, const SplineSettings& settings, const NoiseTuning& tuning,
            const RandomStream& random)
      : lens_(lens), settings_(settings), tuning_(tuning), random_(random) {}

  // Every call draws the same random numbers, so that only the model makes a difference.
  FitStatistics measure(const MockModel& model) const {
    const MockMaker maker(lens_, model, tuning_.window);
    FitStatistics means{std::vector<ResidualStatistics>(lens_.curves.size())};
    for (int k = 0; k < tuning_.mocks; ++k) {
      RandomStream stream = random_.child(k);
      // Knots that start where the model's did would fit its source unfairly well.
      const Delays start = scatter_delays(model.fit.delays,
                                          std::min(settings_.knot_step, tuning_.reach) / 2, stream);
      const Lens mock = maker.draw(model.fit.delays, stream);
      const FitStatistics own =
          fit_statistics(mock, fit_splines(mock, start, settings_, tuning_.reach));
      for (std::size_t c = 0; c < own.curves.size(); ++c) {
        means.curves[c].sd += own.curves[c].sd / tuning_.mocks;
        means.curves[c].runs += own.curves[c].runs / tuning_.mocks;
      }
      means.shared += own.shared / tuning_.mocks;
    }
    return means;
  }

 private:
  const Lens& lens_;
  const SplineSettings& settings_;
  const NoiseTuning& tuning_;
  const RandomStream& random_;
};

// What a fast source of unit variance adds to the residuals.
struct FastResponse {
  std::vector<double> variances;  // by curve
  double shared = 0;
  double most_variance = 0;  // of the fast source, for which the residuals have room
};

FastResponse fast_response(const MockTuner& tuner, MockModel model) {
  double amplitude = 0;
  for (CurveNoise& noise : model.noise) {
    amplitude = std::max(amplitude, noise.observed.sd);
    noise.amplitude = 0;
  }
  if (!(amplitude > 0)) return {std::vector<double>(model.noise.size())};
  model.fast_source.amplitude = amplitude;
  const FitStatistics alone = tuner.measure(model);
  FastResponse response{{}, alone.shared / (amplitude * amplitude), HUGE_VAL};
  for (std::size_t c = 0; c < alone.curves.size(); ++c) {
    response.variances.push_back(std::pow(alone.curves[c].sd / amplitude, 2));
    response.most_variance =
        std::fmin(response.most_variance,
                  kMostFastShare * std::pow(model.noise[c].observed.sd, 2) / response.variances[c]);
  }
  return response;
}

// The residuals' variances and covariance are nearly linear in the model's variances.
void adjust_amplitudes(double missing_covariance, const FastResponse& response, MockModel& model) {
  const double before = std::pow(model.fast_source.amplitude, 2);
  const double after =
      response.shared > 0
          ? std::clamp(before + missing_covariance / response.shared, 0.0, response.most_variance)
          : 0.0;
  model.fast_source.amplitude = std::sqrt(after);
  for (std::size_t c = 0; c < model.noise.size(); ++c) {
    CurveNoise& noise = model.noise[c];
    const double wanted = std::pow(noise.observed.sd, 2) - response.variances[c] * after;
    const double found = std::pow(noise.mocked.sd, 2) - response.variances[c] * before;
    if (!(found > 0)) continue;
    noise.amplitude *=
        std::sqrt(std::clamp(wanted / found, kVarianceSteps.low, kVarianceSteps.high));
  }
}

}  // namespace

// The runs depend on the slope and hardly on the amplitude, so each curve's slope is bisected while
// the amplitudes follow.
MockModel tune_mock_model(const Lens& lens, SplineFit fit, const SplineSettings& settings,
                          const NoiseTuning& tuning, const RandomStream& random) {
  const FitStatistics observed = fit_statistics(lens, fit);
  MockModel model{std::move(fit), {}, {0, kFastPeriodInKnotSteps * settings.knot_step}};
  for (const ResidualStatistics& curve : observed.curves) {
    model.noise.push_back(
        {curve.sd, std::midpoint(kNoiseSlopes.low, kNoiseSlopes.high), curve, {}});
  }
  const MockTuner tuner(lens, settings, tuning, random);
  const FastResponse response = tuning.fast_source
                                    ? fast_response(tuner, model)
                                    : FastResponse{std::vector<double>(model.noise.size())};
  double shared_by_source = 0;
  double slope_step = kNoiseSlopes.width() / 4;
  for (int round = 0; round < kSlopeBisections + kAmplitudeRounds; ++round, slope_step /= 2) {
    const FitStatistics mocked = tuner.measure(model);
    for (std::size_t c = 0; c < model.noise.size(); ++c) {
      CurveNoise& noise = model.noise[c];
      noise.mocked = mocked.curves[c];
      if (round >= kSlopeBisections) continue;
      noise.slope += noise.mocked.runs < noise.observed.runs ? slope_step : -slope_step;
    }
    shared_by_source = observed.shared - mocked.shared +
                       response.shared * std::pow(model.fast_source.amplitude, 2);
    adjust_amplitudes(observed.shared - mocked.shared, response, model);
  }
  if (model.fast_source.amplitude > 0 && shared_by_source < kFastSourceSds * observed.shared_sd) {
    NoiseTuning without = tuning;
    without.fast_source = false;
    return tune_mock_model(lens, std::move(model.fit), settings, without, random);
  }
  return model;
}

}  // namespace lenslag
