#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "kernels/optimize/maximise.h"
#include "kernels/optimize/modes.h"
#include "kernels/optimize/rivals.h"
#include "kernels/sample/landscape.h"
#include "kernels/sample/triangular.h"

namespace lenslag {
namespace {

// Each component costs every proposal a triangular solve; the maps' proposals reach the rest.
constexpr std::size_t kMostPeaks = 12;
// The log of a peak's weight against the heaviest, below which no run of usual length visits it.
constexpr double kLightestPeak = -10;
// The weight that makes a pair ambiguous by default, so that chains start in every mode that
// counts.
constexpr double kMajorWeight = 0.01;
constexpr std::size_t kMostMajorModes = 5;
// Starts must be overdispersed for R-hat to mean anything.
constexpr double kStartSpreadSds = 3;
// The best step of a random walk on a normal density in one dimension.
constexpr double kWalkSds = 2.4;
constexpr std::size_t kWindowPoints = 8 * kLanes;
// A flat direction counts as this wide, in logarithms or logits.
constexpr double kWidestSpread = 2;

struct Candidate {
  std::vector<double> point;
  std::vector<double> delay_sds;
  double log_weight = 0;
};

// The inverse of the curvature, made positive definite, after the delays' own variances.
std::vector<double> laplace_factor(std::span<const double> delay_sds,
                                   const std::vector<double>& curvature, std::size_t size) {
  const std::size_t delays = delay_sds.size();
  const std::size_t free = size - delays;
  std::vector<double> root;
  for (double ridge = 1 / (kWidestSpread * kWidestSpread);; ridge *= 2) {
    root = ridge < 1e8 ? curvature : std::vector<double>();
    root.resize(free * free);
    for (std::size_t i = 0; i < free; ++i) root[i * free + i] += ridge;
    if (triangular::factorise(root, free)) break;
  }
  std::vector<double> covariance(size * size);
  for (std::size_t k = 0; k < delays; ++k) covariance[k * size + k] = delay_sds[k] * delay_sds[k];
  for (std::size_t i = 0; i < free; ++i) {
    const std::span row = std::span(covariance).subspan((delays + i) * size + delays, free);
    row[i] = 1;
    triangular::solve(root, row);
    triangular::solve_transposed(root, row);
  }
  if (!triangular::factorise(covariance, size)) {
    throw std::runtime_error("the posterior has no usable curvature at its peak");
  }
  return covariance;
}

class PeakFinder {
 public:
  PeakFinder(Posterior& posterior, std::span<const DelayMap> maps)
      : posterior_(posterior), maps_(maps) {}

  std::vector<MixtureComponent> find() {
    for (const Candidate& candidate : combine_maps()) climb(candidate);
    if (peaks_.empty()) throw std::runtime_error("the posterior is zero wherever it was tried");
    // The other images can show a delay that one pair alone does not.
    for (int round = 0; maps_.size() > 1 && round < 3; ++round) {
      const MixtureComponent best = peaks_[0];
      for (std::size_t k = 0; k < maps_.size(); ++k) rescan(best, k);
      if (peaks_[0].centre == best.centre) break;
    }
    const double heaviest = peaks_[0].weight;
    std::erase_if(peaks_, [&](const auto& peak) { return peak.weight < heaviest + kLightestPeak; });
    peaks_.resize(std::min(peaks_.size(), kMostPeaks));
    for (MixtureComponent& peak : peaks_) peak.weight = std::exp(peak.weight - heaviest);
    return peaks_;
  }

 private:
  double grid_step(std::size_t k) const {
    const std::vector<double>& grid = maps_[k].grid;
    return grid.size() > 1 ? grid[1] - grid[0] : posterior_.parameters()[k].bounds.width();
  }

  // The heaviest choices of one mode from each map.
  std::vector<Candidate> combine_maps() const {
    std::vector<Candidate> candidates{{posterior_.start(), {}, 0}};
    for (std::size_t k = 0; k < maps_.size(); ++k) {
      const Profile& profile = maps_[k].profile;
      std::vector<Candidate> longer;
      for (const DelayMode& mode : find_modes(maps_[k].grid, profile.log_likelihood)) {
        for (Candidate candidate : candidates) {
          const std::size_t size = candidate.point.size();
          if (maps_.size() == 1 && profile.points.size() == size * maps_[k].grid.size()) {
            const auto row = std::ranges::find(maps_[k].grid, mode.delay) - maps_[k].grid.begin();
            std::copy_n(profile.points.begin() + row * size, size, candidate.point.begin());
          }
          candidate.point[k] = mode.delay;
          candidate.delay_sds.push_back(std::max(mode.sd, grid_step(k)));
          candidate.log_weight += std::log(mode.weight);
          longer.push_back(std::move(candidate));
        }
      }
      std::ranges::stable_sort(longer, std::greater{}, &Candidate::log_weight);
      longer.resize(std::min(longer.size(), kMostPeaks));
      candidates = std::move(longer);
    }
    return candidates;
  }

  // The modes along one delay, with all else fixed.
  std::vector<DelayMode> scan(std::vector<double> point, std::size_t k,
                              std::span<const double> delays) {
    std::vector<double> points;
    for (const double delay : delays) {
      point[k] = delay;
      points.insert(points.end(), point.begin(), point.end());
    }
    std::vector<double> log_densities(delays.size());
    posterior_.evaluate(points, log_densities);
    return find_modes(delays, log_densities);
  }

  // The density has a kink wherever two times cross, so a delay's width comes from scans, which
  // zoom in until they resolve the mode, and not from derivatives.
  void centre_delay(Candidate& candidate, std::size_t k) {
    const Interval bounds = posterior_.parameters()[k].bounds;
    double& delay = candidate.point[k];
    double& sd = candidate.delay_sds[k];
    for (int zoom = 0; zoom < 5; ++zoom) {
      const Interval window{std::max(bounds.low, delay - 4 * sd),
                            std::min(bounds.high, delay + 4 * sd)};
      const double step = window.width() / kWindowPoints;
      std::vector<double> delays;
      for (std::size_t i = 0; i < kWindowPoints; ++i) {
        delays.push_back(window.low + (static_cast<double>(i) + 0.5) * step);
      }
      const std::vector<DelayMode> modes = scan(candidate.point, k, delays);
      if (modes.empty()) return;
      const DelayMode nearest = std::ranges::min(
          modes, {}, [&](const DelayMode& mode) { return std::abs(mode.delay - delay); });
      delay = nearest.mean;
      sd = std::max(nearest.sd, step);
      if (nearest.sd > step) return;
    }
  }

  bool known(const Candidate& candidate) const {
    return std::ranges::any_of(peaks_, [&](const MixtureComponent& peak) {
      for (std::size_t k = 0; k < maps_.size(); ++k) {
        if (std::abs(candidate.point[k] - peak.centre[k]) > peak.spread(k)) return false;
      }
      return true;
    });
  }

  void climb(Candidate candidate) {
    if (known(candidate)) return;
    if (!peaks_.empty()) {
      std::vector<double> like_best = peaks_[0].centre;
      std::copy_n(candidate.point.begin(), maps_.size(), like_best.begin());
      if (posterior_.evaluate_one(like_best) > posterior_.evaluate_one(candidate.point)) {
        candidate.point = like_best;
      }
    }
    const MaximiseOptions options{.fixed = maps_.size(), .tolerance = 0.01};
    Maximum maximum = maximise(posterior_, candidate.point, options);
    if (peaks_.empty()) {
      Maximum rival = global_maximum(posterior_, std::span(candidate.point).first(maps_.size()));
      if (!(rival.log_likelihood <= maximum.log_likelihood)) maximum = std::move(rival);
    }
    if (!std::isfinite(maximum.log_likelihood)) return;
    if (!maps_.empty()) {
      candidate.point = maximum.point;
      for (std::size_t turn = 0; turn < 2 * maps_.size() - 1; ++turn) {
        centre_delay(candidate, turn % maps_.size());
      }
      if (known(candidate)) return;
      maximum = maximise(posterior_, candidate.point, options);
    }
    MixtureComponent peak{
        0, maximum.point,
        laplace_factor(candidate.delay_sds, maximum.curvature, maximum.point.size())};
    peak.weight = maximum.log_likelihood + peak.log_volume();
    peaks_.push_back(std::move(peak));
    std::ranges::stable_sort(peaks_, std::greater{}, &MixtureComponent::weight);
  }

  void rescan(const MixtureComponent& from, std::size_t k) {
    std::vector<DelayMode> modes = scan(from.centre, k, maps_[k].grid);
    modes.resize(std::min(modes.size(), kMostMajorModes));
    for (const DelayMode& mode : modes) {
      Candidate candidate{from.centre, {}, 0};
      for (std::size_t j = 0; j < maps_.size(); ++j) candidate.delay_sds.push_back(from.spread(j));
      candidate.point[k] = mode.delay;
      candidate.delay_sds[k] = std::max(mode.sd, grid_step(k));
      climb(candidate);
    }
  }

  Posterior& posterior_;
  std::span<const DelayMap> maps_;
  std::vector<MixtureComponent> peaks_;  // heaviest first, with the logs of their weights
};

}  // namespace

std::size_t PosteriorModes::major_modes() const {
  const auto heavy = [](const MixtureComponent& mode) { return mode.weight >= kMajorWeight; };
  return std::clamp<std::size_t>(std::ranges::count_if(mixture.components(), heavy), 1,
                                 kMostMajorModes);
}

std::vector<double> PosteriorModes::start(std::size_t chain, const SamplerOptions& options,
                                          const Posterior& posterior) const {
  const bool given = !options.start.empty() && !delays.empty();
  if (given && options.start.size() % delays.size() != 0) {
    throw std::invalid_argument("sampler.start must hold a multiple of " +
                                std::to_string(delays.size()) + " delays");
  }
  const MixtureComponent& mode = mixture.components()[chain % major_modes()];
  const int side = static_cast<int>((chain / major_modes() + 1) % 3) - 1;
  std::vector<double> point = mode.centre;
  for (std::size_t k = 0; k < delays.size(); ++k) {
    const Interval bounds = posterior.parameters()[k].bounds;
    const double spread = options.start_spread.value_or(kStartSpreadSds * mode.spread(k));
    point[k] = given ? options.start[(chain * delays.size() + k) % options.start.size()]
                     : std::clamp(point[k] + side * spread, bounds.low, bounds.high);
    if (!bounds.contains(point[k])) {
      throw std::invalid_argument("sampler.start lies outside the range of delays");
    }
  }
  return point;
}

double PosteriorModes::step_scale(std::size_t delay, const SamplerOptions& options) const {
  return options.delay_scale.value_or(kWalkSds * mixture.components()[0].spread(delay));
}

double PosteriorModes::jump_scale(std::size_t delay, const SamplerOptions& options) const {
  const std::vector<MixtureComponent>& modes = mixture.components();
  double scale = kWalkSds * modes[0].spread(delay);
  for (std::size_t m = 1; m < major_modes(); ++m) {
    scale = std::max(scale, std::abs(modes[m].centre[delay] - modes[0].centre[delay]));
  }
  return options.jump_scale.value_or(scale);
}

PosteriorModes find_posterior_modes(Posterior& posterior, std::span<const DelayMap> maps) {
  PosteriorModes modes{Mixture(PeakFinder(posterior, maps).find()), {}};
  for (std::size_t k = 0; k < maps.size(); ++k) {
    modes.delays.emplace_back(posterior.parameters()[k].bounds, maps[k].grid,
                              maps[k].profile.log_likelihood);
  }
  return modes;
}

}  // namespace lenslag
