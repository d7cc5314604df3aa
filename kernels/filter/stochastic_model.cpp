#include "kernels/filter/stochastic_model.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "kernels/filter/log_parameter.h"
#include "kernels/lens/sampling.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

using Role = Parameter::Role;

constexpr double kYearDays = 365.25;
constexpr double kColourDriftDays = 2000;

}  // namespace

StochasticModel::StochasticModel(const Lens& magnitudes, const ModelOptions& options)
    : options_(options),
      source_(make_source(magnitudes, options)),
      parameters_(source_->parameters()) {
  source_parameters_ = parameters_.size();
  for (const Curve& curve : magnitudes.curves) curves_.emplace_back(curve.image, curve.band);
  system_.source = source_.get();
  if (options.fast_source) {
    parameters_.push_back(log_parameter("fast_source_sd", Role::shape, {1e-4, 1}, 0.005));
    parameters_.push_back(log_parameter("fast_source_tau", Role::shape, {1, 30}, 5));
    system_.source_decays = 1;
  }
  if (options.smooth_source) {
    parameters_.push_back(log_parameter("smooth_source", Role::shape, {1e-4, 100}, 0.03));
  }
  declare_microlensing(magnitudes);
  declare_noise(magnitudes);
  system_.loadings.resize(curves_.size() * system_.dimension());
  values_.resize(parameters_.size() - source_parameters_);
}

void StochasticModel::declare_microlensing(const Lens& lens) {
  const auto declare = [&](const std::string& prefix, Interval values, double start) {
    for (const std::string& image : lens.images) {
      parameters_.push_back(log_parameter(prefix + image, Role::microlensing, values, start));
    }
  };
  // In a single image, fast microlensing cannot be told from the source.
  const std::size_t images = lens.images.size();
  const std::size_t fast = options_.fast_microlensing && images > 1 ? images : 0;
  const std::size_t slow = options_.slow_microlensing ? images : 0;
  if (fast > 0) {
    declare("fast_microlensing_", {1e-4, 1}, 0.01);
    parameters_.push_back(
        log_parameter("fast_microlensing_tau", Role::microlensing, {10, 1000}, 100));
  }
  if (slow > 0) declare("slow_microlensing_", {1e-4, 10}, 0.03);
  // Slow microlensing is not quite alike in all bands. The source takes the first image's share.
  if (slow > 1 && lens.bands.size() > 1) {
    parameters_.push_back(log_parameter("colour_drift", Role::microlensing, {1e-4, 3}, 0.02));
    colour_decays_ = lens.curves.size() - std::ranges::count(lens.curves, 0, &Curve::image);
  }
  fast_decays_ = fast;
  LaneValues colour_rate;
  colour_rate.fill(1 / kColourDriftDays);
  system_.decay_rates.resize(system_.source_decays + fast + colour_decays_, colour_rate);
  system_.decay_variances.resize(system_.decay_rates.size());
  walk_shares_.resize(std::max<std::size_t>(slow, options_.smooth_source));
  system_.walk_diffusions.resize(walk_shares_.size());
  system_.source_walks.resize(lens.bands.size() * walk_shares_.size());
  system_.walk_lead_days = std::max(campaign(lens).width(), kYearDays);

  // The disc is smaller in bluer bands, so the same stars magnify it more.
  band_factors_ = fast + slow > 0 ? lens.bands.size() - 1 : 0;
  for (std::size_t band = 1; band <= band_factors_; ++band) {
    parameters_.push_back(
        log_parameter("microlensing_ratio_" + lens.bands[band], Role::microlensing, {0.2, 5}, 1));
  }
}

void StochasticModel::declare_noise(const Lens& lens) {
  if (options_.error_scale) {
    parameters_.push_back(log_parameter("error_scale", Role::noise, {0.2, 20}, 1));
  }
  const bool by_telescope =
      options_.excess_noise == ExcessNoise::telescope && lens.telescopes.size() > 1;
  std::map<std::pair<int, int>, int> groups;
  std::vector<std::vector<double>> errors;
  std::vector<std::string> names;
  for (const Curve& curve : lens.curves) {
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const std::pair key{options_.excess_noise == ExcessNoise::none ? 0 : curve.image,
                          by_telescope ? curve.telescope[i] : 0};
      const auto [group, is_new] = groups.emplace(key, static_cast<int>(groups.size()));
      if (is_new) {
        errors.emplace_back();
        names.push_back("excess_noise_" + lens.images[key.first] +
                        (by_telescope ? "_" + lens.telescopes[key.second] : ""));
      }
      errors[group->second].push_back(curve.error[i]);
      noise_groups_.push_back(group->second);
    }
  }
  system_.variance_scale.fill(1);
  system_.excess_variances.resize(groups.size());
  for (std::size_t g = 0; options_.excess_noise != ExcessNoise::none && g < groups.size(); ++g) {
    const double typical = median(errors[g]);
    parameters_.push_back(log_parameter(names[g], Role::noise,
                                        {typical / 30, std::max(1.0, 10 * typical)}, typical / 2));
  }
}

void StochasticModel::set_coordinates(std::span<const LaneValues> coordinates,
                                      std::span<bool, kLanes> valid) {
  source_->set_coordinates(coordinates.first(source_parameters_), valid);
  for (std::size_t k = 0; k < values_.size(); ++k) {
    std::ranges::transform(coordinates[source_parameters_ + k], values_[k].begin(),
                           [](double x) { return std::exp(x); });
  }
  const LaneValues* next = values_.data();
  const auto take_square = [&](LaneValues& out) {
    std::ranges::transform(*next++, out.begin(), [](double x) { return x * x; });
  };
  const auto take_decays = [&](std::size_t begin, std::size_t end) {
    if (begin == end) return;
    for (std::size_t k = begin; k < end; ++k) take_square(system_.decay_variances[k]);
    for (std::size_t k = begin; k < end; ++k) {
      std::ranges::transform(*next, system_.decay_rates[k].begin(), [](double x) { return 1 / x; });
    }
    ++next;
  };
  take_decays(0, system_.source_decays);
  const LaneValues* smooth_source = options_.smooth_source ? next++ : nullptr;
  take_decays(system_.source_decays, system_.source_decays + fast_decays_);
  set_walks(smooth_source, options_.slow_microlensing ? next : nullptr);
  if (options_.slow_microlensing) next += walk_shares_.size();
  if (colour_decays_ > 0) {
    take_square(system_.decay_variances.back());
    std::ranges::fill(std::span(system_.decay_variances).last(colour_decays_),
                      system_.decay_variances.back());
  }
  set_loadings(next);
  next += band_factors_;
  if (options_.error_scale) take_square(system_.variance_scale);
  if (options_.excess_noise == ExcessNoise::none) return;
  for (LaneValues& variance : system_.excess_variances) take_square(variance);
}

// The source's walk needs no state of its own. With it the images' walks are merely correlated, and
// each state is the part of one image's walk that those of the earlier images leave open.
void StochasticModel::set_walks(const LaneValues* smooth_source,
                                const LaneValues* slow_microlensing) {
  // An amplitude is the rms departure from a straight line after one year.
  const auto diffusion = [](const LaneValues* amplitudes, std::size_t k, std::size_t lane) {
    constexpr double kPerSquaredAmplitude = 3 / (kYearDays * kYearDays * kYearDays);
    return amplitudes == nullptr ? 0 : kPerSquaredAmplitude * std::pow(amplitudes[k][lane], 2);
  };
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    double open = diffusion(smooth_source, 0, lane);
    for (std::size_t walk = 0; walk < walk_shares_.size(); ++walk) {
      const double own = diffusion(slow_microlensing, walk, lane);
      system_.walk_diffusions[walk][lane] = open + own;
      walk_shares_[walk][lane] = open / (open + own);
      open = walk_shares_[walk][lane] * own;
    }
  }
}

void StochasticModel::set_loadings(const LaneValues* band_factors) {
  LaneValues* loading = system_.loadings.data();
  std::size_t colour_state = system_.stationary_dimension() - colour_decays_;
  for (const auto& [image, band] : curves_) {
    LaneValues* decays = std::ranges::copy(source_->loading(band), loading).out;
    if (options_.fast_source) decays->fill(1);

    LaneValues share;
    share.fill(1);
    for (std::size_t l = 0; band > 0 && band_factors_ > 0 && l < kLanes; ++l) {
      share[l] *= band_factors[band - 1][l];
    }
    if (fast_decays_ > 0) decays[system_.source_decays + image] = share;
    if (colour_decays_ > 0 && image > 0) loading[colour_state++].fill(1);
    const int walks = static_cast<int>(walk_shares_.size());
    for (int walk = 0; walk < walks; ++walk) {
      LaneValues& of_source = system_.source_walks[band * walks + walk];
      std::ranges::transform(share, walk_shares_[walk], of_source.begin(), std::multiplies());
      if (walk > image) continue;
      loading[system_.stationary_dimension() + 2 * walk] = walk == image ? share : of_source;
    }
    loading += system_.dimension();
  }
}

}  // namespace lenslag
