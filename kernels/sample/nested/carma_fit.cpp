#include "kernels/sample/nested/carma_fit.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "kernels/filter/carma/spectrum.h"
#include "kernels/filter/lens_model.h"
#include "kernels/sample/nested/sample_modes.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kDrawsPerMode = 500;
// Modes are listed down to this share of the kept evidence.
constexpr double kListedShare = 1e-3;

// Samples the parts of the prior one by one. A spurious frequency can outweigh the rest by e^50,
// and would otherwise take every live point from the modes that give the delay.
class CarmaFitter {
 public:
  CarmaFitter(const Lens& lens, const ModelOptions& model, const CarmaFitOptions& options)
      : likelihood_(lens, model, LinearTreatment::integrate),
        order_(model.carma),
        options_(options),
        delays_(likelihood_.delay_count()),
        noise_level_(noise_level(likelihood_.magnitudes())),
        nightly_(is_nightly(likelihood_.magnitudes())) {}

  void sample_part(int pairs, std::span<const Interval> delay_ranges, const RandomStream& random) {
    const NestedRun run = run_part(pairs, delay_ranges, random.child("walk"));
    fit_.evaluations += run.evaluations;
    fit_.converged = fit_.converged && run.converged;
    full_parts_.push_back(run.evidence());

    RandomStream draws = random.child("modes");
    std::vector<std::size_t> kept;
    for (const auto& [peaks, members] : group_by_peaks(run, pairs)) {
      std::vector<std::size_t> telling;
      for (std::size_t k = 0; k < delays_; ++k) telling.push_back(k);
      for (const Peak& peak : peaks) telling.push_back(timescale_at(peak.factor));
      for (const std::vector<std::size_t>& mode : split_modes(run, members, telling, draws)) {
        fit_.modes.push_back(describe(run, mode, peaks, draws));
        if (fit_.modes.back().spurious() && !options_.keep_spurious) continue;
        kept.insert(kept.end(), mode.begin(), mode.end());
      }
    }
    std::ranges::sort(kept);
    kept_parts_.push_back(run.evidence(kept));
    for (const std::size_t i : kept) {
      kept_log_weights_.push_back(run.log_weights[i]);
      kept_points_.insert(kept_points_.end(), run.point(i).begin(), run.point(i).end());
    }
  }

  CarmaFit finish(RandomStream random) {
    fit_.evidence = sum_of(kept_parts_);
    fit_.full_evidence = sum_of(full_parts_);
    const auto log_evidence = [](const CarmaMode& mode) { return mode.evidence.log_value; };
    std::vector<double> spurious;
    for (const CarmaMode& mode : fit_.modes) {
      if (mode.spurious()) spurious.push_back(log_evidence(mode));
    }
    fit_.spurious_log_evidence = log_sum_exp(spurious);
    std::ranges::stable_sort(fit_.modes, std::greater(), log_evidence);
    std::erase_if(fit_.modes, [&](const CarmaMode& mode) {
      return log_evidence(mode) < fit_.evidence.log_value + std::log(kListedShare);
    });
    std::vector<std::size_t> picks = resample(kept_log_weights_, options_.draws, random);
    for (std::size_t i = picks.size(); i > 1; --i) std::swap(picks[i - 1], picks[random.index(i)]);
    const std::size_t size = likelihood_.dimension();
    std::vector<double> delays;
    for (const std::size_t i : picks) {
      delays.push_back(kept_points_[i * size]);
      fit_.draws.insert(fit_.draws.end(), &kept_points_[i * size], &kept_points_[i * size] + size);
    }
    if (delays_ > 0) fit_.delay = estimate_from_draws(delays);
    std::vector<double> values(picks.size());
    likelihood_.evaluate(fit_.draws, values);
    const double* best = &fit_.draws[(std::ranges::max_element(values) - values.begin()) * size];
    fit_.best_point.assign(best, best + size);
    return std::move(fit_);
  }

 private:
  struct Peak {
    int factor;
    bool alias;
    bool operator<(const Peak& other) const {
      return std::pair(factor, alias) < std::pair(other.factor, other.alias);
    }
  };

  static Evidence sum_of(std::span<const Evidence> parts) {
    std::vector<double> logs;
    for (const Evidence& part : parts) logs.push_back(part.log_value);
    Evidence sum{log_sum_exp(logs), 0};
    for (const Evidence& part : parts) {
      sum.error = std::hypot(sum.error, part.error * std::exp(part.log_value - sum.log_value));
    }
    return sum;
  }

  std::size_t timescale_at(int factor) const { return delays_ + 1 + 2 * factor; }

  double peak_frequency(std::span<const double> point, int factor) const {
    return resonance_frequency(point[timescale_at(factor)], point[timescale_at(factor) + 1]);
  }

  // Its points are the model's coordinates, and its weights include the part's share of the prior.
  NestedRun run_part(int pairs, std::span<const Interval> delay_ranges,
                     const RandomStream& random) {
    std::vector<Parameter> parameters = likelihood_.parameters();
    for (std::size_t k = 0; k < delays_; ++k) parameters[k].bounds = delay_ranges[k];
    const CarmaPrior prior(parameters, order_, pairs, options_.prior, nightly_);
    const std::size_t size = parameters.size();
    std::vector<double> rows(kLanes * size);
    const auto evaluate = [&](std::span<const double> cubes, std::span<double> values) {
      std::array<double, kLanes> corrections{};
      for (std::size_t i = 0; i < values.size(); ++i) {
        corrections[i] =
            prior.transform(cubes.subspan(i * size, size), std::span(rows).subspan(i * size, size));
      }
      likelihood_.evaluate(std::span(rows).first(cubes.size()), values);
      for (std::size_t i = 0; i < values.size(); ++i) values[i] += corrections[i];
    };
    NestedRun run = run_nested({size, prior.ascending(), evaluate}, options_.sampler, random);
    for (std::size_t i = 0; i < run.size(); ++i) {
      prior.transform(run.point(i), rows);
      std::copy_n(rows.begin(), size, &run.points[i * size]);
      run.log_weights[i] += prior.log_share();
    }
    return run;
  }

  std::map<std::vector<Peak>, std::vector<std::size_t>> group_by_peaks(const NestedRun& run,
                                                                       int pairs) const {
    std::map<std::vector<Peak>, std::vector<std::size_t>> groups;
    for (std::size_t i = 0; i < run.size(); ++i) {
      if (run.log_weights[i] == -INFINITY) continue;
      std::vector<Peak> peaks;
      for (int factor = 0; factor < pairs; ++factor) {
        const double frequency = peak_frequency(run.point(i), factor);
        if (frequency > 0) peaks.push_back({factor, nightly_ && frequency > kNightlyNyquist});
      }
      groups[peaks].push_back(i);
    }
    return groups;
  }

  // With the test of section 3.5: a peak is real if 99% of its power's posterior clears the noise.
  CarmaMode describe(const NestedRun& run, std::span<const std::size_t> members,
                     std::span<const Peak> peaks, RandomStream& random) const {
    CarmaMode mode;
    mode.evidence = run.evidence(members);
    const std::vector<std::size_t> draws = draw_members(run, members, kDrawsPerMode, random);
    std::vector<double> delays;
    std::vector<std::vector<double>> frequencies(peaks.size());
    std::vector<std::vector<double>> powers(peaks.size());
    for (const std::size_t i : draws) {
      const std::span<const double> point = run.point(i);
      delays.push_back(point[0]);
      if (peaks.empty()) continue;
      const PowerSpectrum power(carma_from_coordinates(order_, point.subspan(delays_)));
      for (std::size_t k = 0; k < peaks.size(); ++k) {
        frequencies[k].push_back(peak_frequency(point, peaks[k].factor));
        powers[k].push_back(power(frequencies[k].back()));
      }
    }
    if (delays_ > 0) mode.delay = estimate_from_draws(delays);
    for (std::size_t k = peaks.size(); k-- > 0;) {
      const Interval power{quantile(powers[k], 0.005), quantile(powers[k], 0.995)};
      const bool below_noise = !(power.low > noise_level_);
      if (k + 1 < peaks.size() && !below_noise && !peaks[k].alias) continue;
      mode.frequency = median(frequencies[k]);
      mode.power = power;
      mode.below_noise = below_noise;
      mode.alias = peaks[k].alias;
      if (mode.spurious()) break;
    }
    return mode;
  }

  LensModel likelihood_;
  CarmaOrder order_;
  const CarmaFitOptions& options_;
  std::size_t delays_;
  double noise_level_;
  bool nightly_;
  CarmaFit fit_;
  std::vector<Evidence> full_parts_;
  std::vector<Evidence> kept_parts_;
  std::vector<double> kept_points_;
  std::vector<double> kept_log_weights_;
};

}  // namespace

CarmaFit fit_carma(const Lens& lens, const ModelOptions& model,
                   std::span<const Interval> delay_ranges, const CarmaFitOptions& options,
                   const RandomStream& random) {
  CarmaFitter fitter(lens, model, options);
  for (int pairs = 0; pairs <= model.carma.p / 2; ++pairs) {
    fitter.sample_part(pairs, delay_ranges, random.child(pairs));
  }
  return fitter.finish(random.child("draws"));
}

}  // namespace lenslag
