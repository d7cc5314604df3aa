#include "kernels/sample/gibbs.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "kernels/filter/linear_model.h"
#include "kernels/sample/triangular.h"
#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

constexpr double kGibbsStepSds = 2.4;  // the best for a random walk on a normal density
constexpr double kAdaptationBatch = 100;
constexpr Interval kGoodAcceptance{0.23, 0.44};
constexpr double kIterationsPerJump = 10;
constexpr double kIterationsPerJumpWithRivals = 2;
constexpr double kMapJumpShare = 0.25;
constexpr std::size_t kMostCoefficients = 11;

// The order of a double's coordinates in a LensModel.
enum GibbsCoordinate { kDelay, kLogSigma, kLogTau, kGibbsCoordinates };

// Exact by rejection. If the range lies far out in a tail, a Metropolis step takes over.
double truncated_normal(double centre, double sd, Interval range, double current,
                        RandomStream& random) {
  for (int attempt = 0; attempt < 20; ++attempt) {
    const double draw = centre + sd * random.normal();
    if (range.contains(draw)) return draw;
  }
  const double trial = current + std::min(sd, range.width()) * random.normal();
  const double rise = (std::pow(current - centre, 2) - std::pow(trial - centre, 2)) / (2 * sd * sd);
  return range.contains(trial) && std::log(random.uniform()) < rise ? trial : current;
}

// By point, the coordinate that changes its noise.
std::vector<std::size_t> excess_noise_coordinates(LensModel& model) {
  if (model.dimension() == kGibbsCoordinates) return {};
  const std::vector<double> usual = model.smooth(model.start()).noise_sd;
  std::vector<std::size_t> coordinates(usual.size(), kGibbsCoordinates);
  for (std::size_t k = kGibbsCoordinates + 1; k < model.dimension(); ++k) {
    std::vector<double> point = model.start();
    point[k] += 1;
    const std::vector<double> raised = model.smooth(point).noise_sd;
    for (std::size_t i = 0; i < usual.size(); ++i) {
      if (raised[i] > usual[i]) coordinates[i] = k;
    }
  }
  return coordinates;
}

}  // namespace

void require_gibbs_model(const Lens& lens, const ModelOptions& options) {
  const auto require = [](bool holds, const std::string& need) {
    if (!holds) throw std::invalid_argument("gibbs needs " + need + "; use --method collapsed");
  };
  require(lens.images.size() > 1, "two images");
  require(lens.bands.size() == 1, "a single band");
  require(options.carma == CarmaOrder{} && !options.fast_source && !options.smooth_source &&
              !options.source_smoothing && !options.image_amplitudes && options.terms.empty(),
          "the plain DRW");
  require(!options.slow_microlensing && !options.fast_microlensing && options.curve_orders.empty(),
          "one polynomial for the microlensing");
  require(!options.error_scale && !options.telescope_offsets && !options.shared_noise &&
              !options.covariates && !options.frame_noise && !options.heavy_tails,
          "the stated errors, with or without excess noise, as its noise model");
  require(options.microlensing_order < static_cast<int>(kMostCoefficients), "an order up to 10");
}

GibbsSampler::GibbsSampler(LensModel& model, const ModelOptions& model_options,
                           const Priors& priors, const PriorOptions& prior_options,
                           PosteriorModes modes, SamplerOptions options)
    : model_(model),
      posterior_(model, priors),
      polynomial_prior_(model.magnitudes(), model_options, prior_options),
      collapsed_prior_sd_(model_options.linear_prior_sd),
      modes_(std::move(modes)),
      options_(std::move(options)),
      transitions_([this](std::span<const double> delay, std::span<double> log_density) {
        log_density[0] = delay_log_density(delay[0]);
      }) {
  LinearModel linear(model.magnitudes());
  linear.add_trends(model.magnitudes(), model_options);
  const std::size_t terms = linear.size() - 1;
  values_ = linear.series().back();
  noise_.resize(values_.size());
  noise_coordinate_ = excess_noise_coordinates(model);
  for (std::size_t point = 0; point < values_.size(); ++point) {
    for (std::size_t i = 0; i < terms; ++i) basis_.push_back(linear.series()[i + 1][point]);
  }
  detrended_.resize(values_.size());
  latent_.resize(values_.size());
}

void GibbsSampler::exchange(Archive& archive) {
  archive(delay_, linear_, sigma_squared_, tau_, delay_scale_, tau_scale_, iterations_, recent_,
          counts_, excess_);
  set_noise(current_point());
  set_data_precision();
}

std::vector<double> GibbsSampler::current_point() const {
  std::vector<double> point{delay_.points[0], std::log(sigma_squared_) / 2, std::log(tau_)};
  point.insert(point.end(), excess_.begin(), excess_.end());
  return point;
}

double GibbsSampler::set_noise(std::span<const double> coordinates) {
  std::vector<double> values(coordinates.size());
  const double log_prior = posterior_.to_model(coordinates, values);
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = model_.parameters()[k].value(values[k]);
  std::size_t point = 0;
  for (const Curve& curve : model_.magnitudes().curves) {
    for (const double error : curve.error) {
      const double excess = noise_coordinate_.empty() ? 0 : values[noise_coordinate_[point]];
      noise_[point++] = error * error + excess * excess;
    }
  }
  return log_prior;
}

void GibbsSampler::set_data_precision() {
  const std::size_t terms = basis_.size() / values_.size();
  data_precision_.assign(terms * terms, 0);
  for (std::size_t point = 0; point < values_.size(); ++point) {
    const double* row = &basis_[point * terms];
    for (std::size_t i = 0; i < terms; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        data_precision_[i * terms + j] += row[i] * row[j] / noise_[point];
      }
    }
  }
}

void GibbsSampler::start(std::size_t first_chain) {
  const std::vector<double> point = modes_.start(first_chain, options_, posterior_);
  delay_.points[0] = point[kDelay];
  sigma_squared_ = std::exp(2 * point[kLogSigma]);
  tau_ = std::exp(point[kLogTau]);
  excess_.assign(point.begin() + kGibbsCoordinates, point.end());
  set_noise(point);
  set_data_precision();
  std::vector<double> model_point(point.size());
  posterior_.to_model(point, model_point);
  linear_ = model_.best_linear(model_point);
  const Interval means = polynomial_prior_.mean_range();
  linear_[0] = std::clamp(linear_[0], means.low, means.high);
  delay_scale_ = modes_.step_scale(kDelay, options_);
  tau_scale_ =
      options_.tau_scale.value_or(kGibbsStepSds * modes_.mixture.components()[0].spread(kLogTau));
}

double GibbsSampler::trend(std::size_t point, std::span<const double> coefficients) const {
  return std::inner_product(coefficients.begin(), coefficients.end(),
                            &basis_[point * coefficients.size()], 0.0);
}

double GibbsSampler::prior_correction(std::span<const double> coefficients, double delay) {
  if (!polynomial_prior_.mean_range().contains(coefficients[0])) {
    return -std::numeric_limits<double>::infinity();
  }
  const double squares =
      std::inner_product(coefficients.begin(), coefficients.end(), coefficients.begin(), 0.0);
  return polynomial_prior_.log_density(coefficients.subspan(1), delay) +
         squares / (2 * collapsed_prior_sd_ * collapsed_prior_sd_);
}

// Another mode has its own polynomial, sigma and tau, so all move at once: the linear coefficients
// are proposed from their conditional in the collapsed model, which leaves only its prior to undo.
void GibbsSampler::jump_collapsed(RandomStream& random) {
  const std::vector<double> current = current_point();
  std::vector<double> points = current;
  points.insert(points.end(), current.begin(), current.end());
  const std::span trial = std::span(points).last(current.size());
  const Move move = random.uniform() < kMapJumpShare ? Move::jump : Move::joint;
  double log_ratio = move == Move::jump ? modes_.delays[0].propose(trial[kDelay], random)
                                        : modes_.mixture.propose(trial, 1, true, random);
  std::array<double, 2> log_densities{};
  posterior_.log_density(points, log_densities);
  log_ratio += log_densities[1] - log_densities[0];
  // Accepting in two steps (Christen & Fox 2005) spares a rejected point the second filter.
  if (!(std::log(random.uniform()) < log_ratio)) return void(counts_.add(move, 0));
  std::vector<double> model_point(trial.size());
  posterior_.to_model(trial, model_point);
  const std::vector<double> coefficients = model_.draw_linear(model_point, random);
  const double correction =
      prior_correction(coefficients, trial[kDelay]) - prior_correction(linear_, points[kDelay]);
  if (counts_.add(move, std::log(random.uniform()) < correction) == 0) return;
  linear_ = coefficients;
  delay_.points[0] = trial[kDelay];
  sigma_squared_ = std::exp(2 * trial[kLogSigma]);
  tau_ = std::exp(trial[kLogTau]);
  if (excess_.empty()) return;
  excess_.assign(trial.begin() + kGibbsCoordinates, trial.end());
  set_noise(trial);
}

// Not in the paper. Like the delay, each excess noise takes a Metropolis step with the latent curve
// integrated out: given that curve, it could hardly move.
void GibbsSampler::update_excess_noise(RandomStream& random) {
  const auto log_density = [&](std::span<const double> point) {
    const double log_prior = set_noise(point);
    return log_prior + delay_log_density(point[kDelay]);
  };
  std::vector<double> point = current_point();
  double current = log_density(point);
  for (std::size_t k = kGibbsCoordinates; k < point.size(); ++k) {
    std::vector<double> trial = point;
    trial[k] += kGibbsStepSds * modes_.mixture.components()[0].spread(k) * random.normal();
    const double found = log_density(trial);
    if (!(std::log(random.uniform()) < found - current)) continue;
    point = trial;
    current = found;
  }
  excess_.assign(point.begin() + kGibbsCoordinates, point.end());
  set_noise(point);
  set_data_precision();
}

double GibbsSampler::delay_log_density(double delay) {
  if (!posterior_.parameters()[kDelay].bounds.contains(delay)) {
    return -std::numeric_limits<double>::infinity();
  }
  MergedCurve& curve = trial_.curve;
  if (curve.points.empty() || curve.delay != delay || curve.timescale != tau_) {
    curve.merge(model_.magnitudes(), delay);
    curve.set_timescale(tau_);
  }
  return trial_.filtered.filter(curve, stationary_variance(), detrended_, noise_) +
         polynomial_prior_.log_density(polynomial(), delay);
}

// Step 1. The latent curve is drawn afresh even if the delay stays, which mixes better.
void GibbsSampler::update_delay_and_latent(RandomStream& random) {
  for (std::size_t point = 0; point < values_.size(); ++point) {
    detrended_[point] = values_[point] - linear_[0] - trend(point, polynomial());
  }
  if (!excess_.empty()) update_excess_noise(random);
  const auto filter_current = [&] {
    std::swap(current_, trial_);
    delay_.log_densities[0] = delay_log_density(delay_.points[0]);
    std::swap(current_, trial_);
  };
  filter_current();
  if (options_.delay_update == DelayUpdate::ram || options_.delay_update == DelayUpdate::tempered) {
    const double scale = modes_.jump_scale(kDelay, options_);
    const auto walk = [&](std::span<double> delay, double stretch) {
      delay[0] += stretch * scale * random.normal();
    };
    const double accepted =
        options_.delay_update == DelayUpdate::ram
            ? transitions_.repelling_attracting(delay_, walk, options_.ram_tries, random)
            : transitions_.tempered(delay_, walk, options_.ladder, random);
    if (counts_.add(Move::jump, accepted) > 0) filter_current();
  }
  const auto step = [&](std::span<double> delay) {
    delay[0] += delay_scale_ * random.normal();
    return 0.0;
  };
  const double accepted = transitions_.metropolis(delay_, step, random);
  if (counts_.add(Move::delay, recent_.add(Move::delay, accepted)) > 0) std::swap(current_, trial_);
  current_.filtered.draw(current_.curve, stationary_variance(), latent_, random);
}

void GibbsSampler::draw_polynomial(RandomStream& random) {
  polynomial_prior_.add_to(precision_, pull_, delay_.points[0]);
  if (!triangular::factorise(precision_, pull_.size())) return;
  triangular::solve(precision_, pull_);
  for (double& entry : pull_) entry += random.normal();
  triangular::solve_transposed(precision_, pull_);
  std::ranges::copy(pull_, polynomial().begin());
}

// Step 2a, equation (C.1).
void GibbsSampler::update_polynomial(RandomStream& random) {
  const std::size_t terms = polynomial().size();
  precision_ = data_precision_;
  pull_.assign(terms, 0);
  for (std::size_t i = 0; i < latent_.size(); ++i) {
    const std::size_t point = current_.curve.points[i];
    const double weighted = (values_[point] - linear_[0] - latent_[i]) / noise_[point];
    for (std::size_t k = 0; k < terms; ++k) pull_[k] += weighted * basis_[point * terms + k];
  }
  draw_polynomial(random);
}

// Steps 2b to 2d, equation (C.2): the polynomial given the latent curve with the polynomial in it.
void GibbsSampler::interweave_polynomial(RandomStream& random) {
  const MergedCurve& curve = current_.curve;
  const std::size_t terms = polynomial().size();
  precision_.assign(terms * terms, 0);
  pull_.assign(terms, 0);
  std::array<double, kMostCoefficients> row{};
  for (std::size_t i = 0; i < latent_.size(); ++i) {
    const std::size_t before = i > 0 ? i - 1 : 0;  // the first decay is zero
    latent_[i] += trend(curve.points[i], polynomial());
    const double innovation = latent_[i] - curve.decay[i] * latent_[before];
    const double weight = 1 / (stationary_variance() * curve.renewal[i]);
    for (std::size_t k = 0; k < terms; ++k) {
      row[k] = basis_[curve.points[i] * terms + k] -
               curve.decay[i] * basis_[curve.points[before] * terms + k];
      const double weighted = weight * row[k];
      pull_[k] += weighted * innovation;
      for (std::size_t j = 0; j <= k; ++j) precision_[k * terms + j] += weighted * row[j];
    }
  }
  draw_polynomial(random);
  for (std::size_t i = 0; i < latent_.size(); ++i) {
    latent_[i] -= trend(curve.points[i], polynomial());
  }
}

// Step 3, equation (C.3).
void GibbsSampler::update_mean(RandomStream& random) {
  double sum = 0;
  double weight = 0;
  double previous = 0;
  for (std::size_t i = 0; i < latent_.size(); ++i) {
    const double decay = current_.curve.decay[i];
    const double inverse = 1 / (1 + decay);
    sum += (latent_[i] - decay * previous) * inverse;
    weight += (1 - decay) * inverse;
    previous = latent_[i];
  }
  const double old = linear_[0];
  linear_[0] = truncated_normal(old + sum / weight, std::sqrt(stationary_variance() / weight),
                                polynomial_prior_.mean_range(), old, random);
  for (double& value : latent_) value += old - linear_[0];
}

// Steps 4 and 5, equations (C.4) and (C.5).
void GibbsSampler::update_sigma_and_tau(RandomStream& random) {
  const Priors& priors = posterior_.priors();
  const double half_count = static_cast<double>(latent_.size()) / 2;
  const double squares = innovation_squares(current_.curve, latent_);
  const double drawn =
      (priors.variance.scale + squares / tau_) / random.gamma(priors.variance.shape + half_count);
  if (posterior_.parameters()[kLogSigma].bounds.contains(std::log(drawn) / 2)) {
    sigma_squared_ = drawn;
  }

  const auto log_density = [&](const MergedCurve& curve, double its_squares) {
    const double log_tau = std::log(curve.timescale);
    return priors.timescale.log_density(log_tau) - half_count * log_tau -
           log_renewal_product(curve) / 2 - its_squares / (sigma_squared_ * curve.timescale);
  };
  const double log_tau = std::log(tau_) + tau_scale_ * random.normal();
  bool accepted = posterior_.parameters()[kLogTau].bounds.contains(log_tau);
  if (accepted) {
    trial_.curve = current_.curve;
    trial_.curve.set_timescale(std::exp(log_tau));
    accepted = std::log(random.uniform()) <
               log_density(trial_.curve, innovation_squares(trial_.curve, latent_)) -
                   log_density(current_.curve, squares);
  }
  if (counts_.add(Move::source, recent_.add(Move::source, accepted)) == 0) return;
  std::swap(current_, trial_);
  tau_ = current_.curve.timescale;
}

// Step 6.
void GibbsSampler::adapt_scales() {
  const double change = std::min(0.01, 1 / std::sqrt(iterations_ / kAdaptationBatch));
  const auto adapt = [&](Move move, double& scale) {
    const double rate = recent_.accepted[static_cast<std::size_t>(move)] / kAdaptationBatch;
    if (rate > kGoodAcceptance.high) scale *= std::exp(change);
    if (rate < kGoodAcceptance.low) scale *= std::exp(-change);
  };
  adapt(Move::delay, delay_scale_);
  adapt(Move::source, tau_scale_);
  recent_ = {};
}

void GibbsSampler::iterate(RandomStream& random) {
  poll_interrupt();
  ++iterations_;
  const double period =
      modes_.major_modes() > 1 ? kIterationsPerJumpWithRivals : kIterationsPerJump;
  if (options_.delay_update == DelayUpdate::jump && std::fmod(iterations_, period) == 0) {
    jump_collapsed(random);
  }
  update_delay_and_latent(random);
  update_polynomial(random);
  if (options_.asis) interweave_polynomial(random);
  update_mean(random);
  update_sigma_and_tau(random);
  if (options_.adapt && std::fmod(iterations_, kAdaptationBatch) == 0) adapt_scales();
}

void GibbsSampler::burn_in(std::size_t iterations, RandomStream& random) {
  for (std::size_t i = 0; i < iterations; ++i) iterate(random);
  counts_ = {};
}

std::vector<double> GibbsSampler::sample(std::size_t draws, std::size_t thin,
                                         RandomStream& random) {
  std::vector<double> rows;
  for (std::size_t draw = 0; draw < draws; ++draw) {
    for (std::size_t i = 0; i < thin; ++i) iterate(random);
    rows.resize(rows.size() + model_.dimension());
    posterior_.to_model(current_point(), std::span(rows).last(model_.dimension()));
    rows.insert(rows.end(), linear_.begin(), linear_.end());
  }
  return rows;
}

}  // namespace lenslag
