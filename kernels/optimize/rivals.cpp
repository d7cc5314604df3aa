#include "kernels/optimize/rivals.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/support/random.h"

namespace lenslag {
namespace {

using Points = std::vector<std::vector<double>>;

// For a DRW. At a fixed timescale the amplitude has one maximum, so every local maximum lies on the
// ridge that these form, and each lane follows it at one timescale.
class RidgeSearch final : public RivalSearch {
 public:
  explicit RidgeSearch(Likelihood& likelihood)
      : likelihood_(likelihood), amplitude_(likelihood.delay_count()) {
    log_amplitudes_.fill(likelihood.parameters()[amplitude_].start);
  }

  Rivals find(const Maximum& known) override {
    const Heights ridge = climb_ridge(known.point);
    // The known maximum takes its place among the ridge's points, and hides its own slopes.
    const double own_timescale = known.point.back();
    Points found;
    double lead = INFINITY;
    for (std::size_t k = 0; k < kLanes; ++k) {
      if (std::abs(log_timescale(k) - own_timescale) > kOtherRegime &&
          std::min(log_timescale(k), own_timescale) < std::log(kShortTimescale)) {
        lead = std::min(lead, known.log_likelihood - ridge[k]);
      }
      const auto beats = [&](std::size_t other, double edge) {
        const bool known_between = (own_timescale - log_timescale(k)) * (own_timescale - edge) <= 0;
        if (known_between && std::isfinite(known.log_likelihood)) {
          return ridge[k] > known.log_likelihood + kRidgeError;
        }
        return other >= kLanes || ridge[k] > ridge[other];
      };
      const bool peak = beats(k - 1, k > 0 ? log_timescale(k - 1) : -1e9) &&
                        beats(k + 1, k + 1 < kLanes ? log_timescale(k + 1) : 1e9);
      // Where the ridge is nearly level, a maximum can hide between two lanes.
      const bool level = std::min(log_timescale(k), own_timescale) < std::log(kShortTimescale) &&
                         std::abs(ridge[k] - known.log_likelihood) < kLevelRidge &&
                         std::abs(log_timescale(k) - own_timescale) > 0.5;
      if (peak || level) {
        found.push_back(known.point);
        found.back()[amplitude_] = log_amplitudes_[k];
        found.back().back() = log_timescale(k);
      }
    }
    return {found, lead};
  }

  std::size_t longest_pause() const override { return 32; }

 private:
  using Heights = std::array<double, kLanes>;
  static constexpr std::array kTimescales{0.015, 0.08, 0.4, 2.0, 10.0, 50.0, 400.0, 2e4};
  // Long timescales are all alike. Maxima come and go where chance coincidences of times count.
  static constexpr double kShortTimescale = 15;
  static constexpr double kOtherRegime = 2;
  static constexpr double kLevelRidge = 2;
  static constexpr double kSpacing = 0.1;
  static constexpr double kRidgeError = 0.01;
  static constexpr int kMostRounds = 12;

  static double log_timescale(std::size_t lane) { return std::log(kTimescales[lane]); }

  Heights evaluate(const std::vector<double>& base, double offset) {
    points_.clear();
    for (std::size_t k = 0; k < kLanes; ++k) {
      points_.insert(points_.end(), base.begin(), base.begin() + amplitude_);
      points_.insert(points_.end(), {log_amplitudes_[k] + offset, log_timescale(k)});
    }
    Heights heights{};
    likelihood_.evaluate(points_, heights);
    return heights;
  }

  Heights climb_ridge(const std::vector<double>& base) {
    const Interval bounds = likelihood_.parameters()[amplitude_].bounds;
    Heights ridge{};
    for (int round = 0; round < kMostRounds; ++round) {
      const Heights below = evaluate(base, -kSpacing);
      const Heights above = evaluate(base, kSpacing);
      ridge = evaluate(base, 0);
      bool settled = true;
      for (std::size_t k = 0; k < kLanes; ++k) {
        const double slope = (above[k] - below[k]) / (2 * kSpacing);
        const double bend = (2 * ridge[k] - above[k] - below[k]) / (kSpacing * kSpacing);
        if (!std::isfinite(slope)) continue;
        // Near its maximum the log-likelihood is -n x - c exp(-2 x); this step is exact for that.
        const double ratio = 1 - 2 * slope / std::fmax(bend, 1e-9);
        const double step = std::clamp(-std::log(std::fmax(ratio, 0.1)) / 2, -1.5, 1.5);
        ridge[k] += slope * step / 2;
        settled = settled && (std::abs(step) < kSpacing || std::abs(slope) < 1);
        // On the plateau of no variability there is no slope to come back on.
        if (slope > 0 || slope < -1) {
          log_amplitudes_[k] = std::clamp(log_amplitudes_[k] + step, bounds.low, bounds.high);
        }
      }
      if (settled) break;
    }
    return ridge;
  }

  Likelihood& likelihood_;
  std::size_t amplitude_;
  Heights log_amplitudes_{};
  std::vector<double> points_;
};

// For any model: the data's own guess, and the best of a fixed scatter of points around it.
class ScatterSearch final : public RivalSearch {
 public:
  explicit ScatterSearch(Likelihood& likelihood) : likelihood_(likelihood) {}

  Rivals find(const Maximum& known) override {
    const std::size_t size = likelihood_.dimension();
    const std::size_t delays = likelihood_.delay_count();
    std::vector<double> guess = likelihood_.start();
    std::copy_n(known.point.begin(), delays, guess.begin());
    Points found{guess};
    for (int group = 0; group < kGroups; ++group) {
      std::vector<double> points;
      for (std::size_t row = 0; row < kGroupSize; ++row) {
        points.insert(points.end(), guess.begin(), guess.begin() + delays);
        for (std::size_t k = delays; k < size; ++k) {
          points.push_back(scatter(likelihood_.parameters()[k]));
        }
      }
      std::array<double, kGroupSize> heights{};
      likelihood_.evaluate(points, heights);
      const double* best = &points[(std::ranges::max_element(heights) - heights.begin()) * size];
      found.emplace_back(best, best + size);
    }
    return {found};
  }

  std::size_t longest_pause() const override { return 128; }

 private:
  static constexpr int kGroups = 3;
  static constexpr std::size_t kGroupSize = 2 * kLanes;

  double scatter(const Parameter& parameter) {
    // Independent correlations seldom form a valid matrix.
    if (parameter.role == Parameter::Role::correlation) return parameter.start;
    const double reach = parameter.role == Parameter::Role::amplitude ? 1.5 : 4;
    return random_.uniform(std::max(parameter.start - reach, parameter.bounds.low),
                           std::min(parameter.start + reach, parameter.bounds.high));
  }

  Likelihood& likelihood_;
  RandomStream random_{0};
};

}  // namespace

std::unique_ptr<RivalSearch> make_rival_search(Likelihood& likelihood) {
  const auto free = std::span(likelihood.parameters()).subspan(likelihood.delay_count());
  if (free.size() == 2 && free[0].role == Parameter::Role::amplitude &&
      free[1].role == Parameter::Role::timescale) {
    return std::make_unique<RidgeSearch>(likelihood);
  }
  return std::make_unique<ScatterSearch>(likelihood);
}

Maximum global_maximum(Likelihood& likelihood, std::span<const double> delays) {
  Maximum best{likelihood.start(), -INFINITY, {}, false};
  std::ranges::copy(delays, best.point.begin());
  Maximiser maximiser(likelihood, {.fixed = delays.size(), .max_iterations = 300});
  Points starts = make_rival_search(likelihood)->find(best).starts;
  if (starts.empty()) starts.push_back(best.point);
  for (const std::vector<double>& start : starts) {
    const Maximum& found = maximiser.climb(start);
    if (found.log_likelihood >= best.log_likelihood) best = found;
  }
  return best;
}

}  // namespace lenslag
