#include "kernels/sample/posterior.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <string>

#include "kernels/filter/prior.h"
#include "kernels/lens/sampling.h"
#include "kernels/sample/source_coordinates.h"
#include "kernels/sample/triangular.h"

namespace lenslag {
namespace {

// In mag^2 a day: below every quasar of MacLeod et al. (2010), and Hu & Tak's arbitrarily small
// one.
constexpr double kLensVarianceScale = 2e-7;
constexpr double kMultibandVarianceScale = 1e-7;

constexpr Interval kLogitBounds{-25, 25};
constexpr Interval kPartialCorrelationBounds{-7, 7};

// Equation (2.12) of Tak et al.
double variance_scale_from_data(const Lens& magnitudes) {
  double errors = 0;
  for (const Curve& curve : magnitudes.curves) {
    for (const double error : curve.error) errors += error;
  }
  const double mean_error = errors / static_cast<double>(magnitudes.point_count());
  return mean_error * mean_error / cadence(image_times(magnitudes, 0));
}

Interval narrowed_delays(const Parameter& delay, Interval wanted) {
  const Interval both{std::max(delay.bounds.low, wanted.low),
                      std::min(delay.bounds.high, wanted.high)};
  if (both.width() > 0) return both;
  throw std::invalid_argument("there is no range of delays to sample: the curves overlap from " +
                              std::to_string(delay.bounds.low) + " to " +
                              std::to_string(delay.bounds.high) + " days");
}

}  // namespace

double InverseGamma::log_density(double log_x) const { return log_kernel(prior(1), log_x); }

Priors choose_priors(const PriorOptions& options, const ModelOptions& model, const Lens& magnitudes,
                     std::optional<Interval> delays) {
  if (model.carma != CarmaOrder{}) {
    return {delays,
            {},
            {},
            options.correlations,
            static_cast<std::size_t>(1 + model.carma.p + model.carma.q)};
  }
  const bool single_band_lens = magnitudes.images.size() > 1 && magnitudes.bands.size() == 1;
  const double usual = single_band_lens ? kLensVarianceScale : kMultibandVarianceScale;
  return {
      delays,
      {options.sigma_shape, options.sigma_scale_from_data ? variance_scale_from_data(magnitudes)
                                                          : options.sigma_scale.value_or(usual)},
      {options.tau_shape, options.tau_scale},
      options.correlations};
}

Posterior::Posterior(Likelihood& model, const Priors& priors)
    : model_(model), priors_(priors), parameters_(model.parameters()) {
  const DrwCoordinates drw(parameters_);
  first_correlation_ = drw.taus;
  first_logit_ = drw.correlations;
  model_priors_.resize(parameters_.size());
  for (std::size_t k = 0; k < parameters_.size(); ++k) {
    Parameter& parameter = parameters_[k];
    if (k < drw.delays) {
      parameter.bounds = narrowed_delays(parameter, priors.delays.value_or(parameter.bounds));
      parameter.start = std::clamp(parameter.start, parameter.bounds.low, parameter.bounds.high);
    } else if (k < drw.taus) {
      model_priors_[k] = k < drw.sigmas ? priors.variance.prior(2) : priors.timescale.prior(1);
    } else if (k < drw.correlations) {
      parameter.bounds = kPartialCorrelationBounds;
    } else {
      if (k >= drw.delays + priors.carma_coordinates) model_priors_[k] = parameter.prior;
      const double share = std::clamp(
          (parameter.start - parameter.bounds.low) / parameter.bounds.width(), 0.01, 0.99);
      parameter.start = std::log(share / (1 - share));
      parameter.bounds = kLogitBounds;
    }
    parameter.prior = {};  // the density holds it now
  }
  while (bands_ * (bands_ - 1) / 2 < drw.correlations - drw.taus) ++bands_;
  factor_.resize(bands_ * bands_);
  unexplained_.resize(bands_);
}

// The C-vine of Lewandowski, Kurowicka & Joe (2009): entry (a, b) is the correlation of bands a and
// b given those before a. For a uniform matrix these are independent, with beta densities.
double Posterior::correlations_to_model(const double* coordinates, double* correlations) {
  double log_prior = 0;
  std::ranges::fill(unexplained_, 1.0);
  for (std::size_t a = 0; a + 1 < bands_; ++a) {
    const double power = static_cast<double>(bands_ - a) / 2;
    double product = 1;
    factor_[a * bands_ + a] = std::sqrt(unexplained_[a]);
    for (std::size_t b = a + 1; b < bands_; ++b) {
      const double partial = std::tanh(*coordinates++);
      factor_[b * bands_ + a] = partial * std::sqrt(unexplained_[b]);
      unexplained_[b] *= 1 - partial * partial;
      product *= 1 - partial * partial;
      double sum = 0;
      for (std::size_t k = 0; k <= a; ++k) sum += factor_[a * bands_ + k] * factor_[b * bands_ + k];
      *correlations++ = sum;
    }
    log_prior += power * std::log(product);
  }
  const bool marginal = priors_.correlations == CorrelationPrior::marginal && bands_ > 2;
  return log_prior + (marginal ? marginal_prior_correction() : 0);
}

// With k bands and the matrix R, the density is (det(R)^2 prod_b inverse(R)_bb)^-((k + 1) / 2).
double Posterior::marginal_prior_correction() {
  factor_.back() = std::sqrt(unexplained_.back());
  double logs = 0;
  for (std::size_t b = 0; b < bands_; ++b) {
    column_.assign(bands_, 0);
    column_[b] = 1;
    triangular::solve(factor_, column_);
    logs += std::log(unexplained_[b] * unexplained_[b] *
                     std::inner_product(column_.begin(), column_.end(), column_.begin(), 0.0));
  }
  return -static_cast<double>(bands_ + 1) / 2 * logs;
}

double Posterior::to_model(std::span<const double> point, std::span<double> model_point) {
  const std::vector<Parameter>& declared = model_.parameters();
  double log_prior = 0;
  for (std::size_t k = 0; k < point.size(); ++k) {
    model_point[k] = point[k];
    if (k >= first_logit_) {
      const double share = 1 / (1 + std::exp(-point[k]));
      model_point[k] = declared[k].bounds.low + share * declared[k].bounds.width();
      log_prior += 2 * std::log(share) - point[k];
    }
    log_prior += log_kernel(model_priors_[k], model_point[k]);
  }
  return log_prior + correlations_to_model(point.data() + first_correlation_,
                                           model_point.data() + first_correlation_);
}

void Posterior::evaluate(std::span<const double> points, std::span<double> log_densities) {
  const std::size_t size = parameters_.size();
  model_points_.resize(points.size());
  log_priors_.resize(log_densities.size());
  for (std::size_t row = 0; row < log_densities.size(); ++row) {
    log_priors_[row] = to_model(points.subspan(row * size, size),
                                std::span(model_points_).subspan(row * size, size));
  }
  model_.evaluate(model_points_, log_densities);
  for (std::size_t row = 0; row < log_densities.size(); ++row) {
    const double sum = log_densities[row] + log_priors_[row];
    log_densities[row] = std::isfinite(sum) ? sum : -std::numeric_limits<double>::infinity();
  }
}

void Posterior::log_density(std::span<const double> points, std::span<double> log_densities) {
  evaluate(points, log_densities);
  const double* coordinate = points.data();
  for (double& density : log_densities) {
    for (const Parameter& parameter : parameters_) {
      if (!parameter.bounds.contains(*coordinate++)) {
        density = -std::numeric_limits<double>::infinity();
      }
    }
  }
}

}  // namespace lenslag
