#include "kernels/sample/collapsed.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/sample/triangular.h"

namespace lenslag {
namespace {

constexpr double kJointAcceptance = 0.3;
constexpr double kDelayAcceptance = 0.44;
constexpr double kSourceAcceptance = 0.3;

// Shares of the burn-in. The mixture is refitted after each window but the first, in which the
// chains leave their starts, and the last, which tunes the steps to the final fit.
constexpr std::array kWindowShares{0.05, 0.05, 0.08, 0.12, 0.2, 0.42, 0.08};
constexpr std::size_t kMostWindowDraws = 2000;

}  // namespace

CollapsedSampler::CollapsedSampler(LensModel& model, const Priors& priors, PosteriorModes modes,
                                   SamplerOptions options)
    : model_(model),
      posterior_(model, priors),
      modes_(std::move(modes)),
      options_(std::move(options)),
      transitions_([this](std::span<const double> points, std::span<double> log_densities) {
        posterior_.log_density(points, log_densities);
      }),
      offset_(model.dimension()) {}

std::size_t CollapsedSampler::usual_burn_in(std::size_t dimension) {
  return 200 + 6 * dimension * dimension;
}

void CollapsedSampler::exchange(Archive& archive) {
  archive(modes_.mixture, chains_, joint_step_, source_step_, delay_steps_, counts_);
}

void CollapsedSampler::start(std::size_t first_chain) {
  chains_ = {{}, std::vector<double>(kLanes)};
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const std::vector<double> point = modes_.start(first_chain + lane, options_, posterior_);
    chains_.points.insert(chains_.points.end(), point.begin(), point.end());
  }
  posterior_.log_density(chains_.points, chains_.log_densities);
  delay_steps_.clear();
  for (std::size_t k = 0; k < modes_.delays.size(); ++k) {
    delay_steps_.push_back(modes_.step_scale(k, options_));
  }
  source_step_ = 2.4 / std::sqrt(static_cast<double>(offset_.size() - delay_steps_.size()));
  joint_step_ = std::min(1.0, source_step_);
}

double CollapsedSampler::move_jointly(double step, bool any_mode, RandomStream& random) {
  const auto proposal = [&](std::span<double> point) {
    return modes_.mixture.propose(point, step, any_mode, random);
  };
  return counts_.add(Move::joint, transitions_.metropolis(chains_, proposal, random));
}

void CollapsedSampler::jump(std::size_t delay, RandomStream& random) {
  if (options_.delay_update == DelayUpdate::jump) {
    const auto proposal = [&](std::span<double> point) {
      return modes_.delays[delay].propose(point[delay], random);
    };
    counts_.add(Move::jump, transitions_.metropolis(chains_, proposal, random));
    return;
  }
  const double scale = modes_.jump_scale(delay, options_);
  const auto walk = [&](std::span<double> point, double stretch) {
    point[delay] += stretch * scale * random.normal();
  };
  counts_.add(Move::jump,
              options_.delay_update == DelayUpdate::ram
                  ? transitions_.repelling_attracting(chains_, walk, options_.ram_tries, random)
                  : transitions_.tempered(chains_, walk, options_.ladder, random));
}

void CollapsedSampler::step_delay(std::size_t delay, double gain, RandomStream& random) {
  const auto proposal = [&](std::span<double> point) {
    point[delay] += delay_steps_[delay] * random.normal();
    return 0.0;
  };
  const double accepted = transitions_.metropolis(chains_, proposal, random);
  delay_steps_[delay] *= std::exp(gain * (counts_.add(Move::delay, accepted) - kDelayAcceptance));
}

// The delays come first, so the rest of the Cholesky factor is that of the covariance given them.
void CollapsedSampler::step_source(double gain, RandomStream& random) {
  const auto proposal = [&](std::span<double> point) {
    for (std::size_t k = 0; k < offset_.size(); ++k) {
      offset_[k] = k < delay_steps_.size() ? 0 : source_step_ * random.normal();
    }
    triangular::multiply(modes_.mixture.components()[0].factor, offset_);
    std::ranges::transform(point, offset_, point.begin(), std::plus{});
    return 0.0;
  };
  const double accepted = transitions_.metropolis(chains_, proposal, random);
  source_step_ *= std::exp(gain * (counts_.add(Move::source, accepted) - kSourceAcceptance));
}

void CollapsedSampler::iterate(double gain, RandomStream& random) {
  const std::size_t delays = delay_steps_.size();
  if (options_.delay_update != DelayUpdate::jump && delays > 0) {
    for (std::size_t k = 0; k < delays; ++k) {
      if (options_.delay_update != DelayUpdate::metropolis) jump(k, random);
      step_delay(k, gain, random);
    }
    step_source(gain, random);
    return;
  }
  move_jointly(joint_step_, true, random);
  const double accepted = move_jointly(joint_step_, false, random);
  joint_step_ = std::min(1.0, joint_step_ * std::exp(gain * (accepted - kJointAcceptance)));
  // These two serve wherever the mixture fits badly.
  if (delays > 0 && random.uniform() < 0.5) {
    jump(random.index(delays), random);
  } else {
    step_source(gain, random);
  }
}

void CollapsedSampler::burn_in(std::size_t iterations, RandomStream& random) {
  std::vector<double> visited;
  for (std::size_t window = 0; window < kWindowShares.size(); ++window) {
    const auto length = static_cast<std::size_t>(
        std::round(kWindowShares[window] * static_cast<double>(iterations)));
    const std::size_t stride = 1 + length / kMostWindowDraws;
    visited.clear();
    for (std::size_t i = 0; i < length; ++i) {
      iterate(options_.adapt ? 1 / std::sqrt(static_cast<double>(i + 4)) : 0, random);
      if (i % stride == 0) {
        visited.insert(visited.end(), chains_.points.begin(), chains_.points.end());
      }
    }
    if (!options_.adapt || window == 0 || window + 1 == kWindowShares.size()) continue;
    const double worth = kJointAcceptance * joint_step_ * joint_step_ * static_cast<double>(stride);
    modes_.mixture.refit(visited, std::min(1.0, worth));
  }
  counts_ = {};
}

std::vector<double> CollapsedSampler::sample(std::size_t draws, std::size_t thin,
                                             RandomStream& random) {
  const std::size_t size = offset_.size();
  const std::size_t columns = model_.linear_names().size();
  const std::size_t width = size + columns + 1;
  std::vector<double> rows(kLanes * draws * width);
  std::vector<double> points(kLanes * size);
  for (std::size_t draw = 0; draw < draws; ++draw) {
    for (std::size_t i = 0; i < thin; ++i) iterate(0, random);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      posterior_.to_model(chains_.point(lane), std::span(points).subspan(lane * size, size));
    }
    const std::vector<double> coefficients = model_.draw_linear(points, random);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      double* row = &rows[(lane * draws + draw) * width];
      row = std::copy_n(&points[lane * size], size, row);
      row = std::copy_n(&coefficients[lane * columns], columns, row);
      *row = chains_.log_densities[lane];
    }
  }
  return rows;
}

}  // namespace lenslag
