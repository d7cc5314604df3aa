#include "kernels/filter/drw_source.h"

#include <algorithm>
#include <cmath>

#include "kernels/filter/drw_filter.h"
#include "kernels/filter/log_parameter.h"
#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

// From the steps between neighbouring points, less their noise; but never so small that an
// optimiser starts on the plateau of no variability.
double guess_sigma(const Lens& lens, int band) {
  double steps = 0;
  double noise = 0;
  double days = 0;
  for (const Curve& curve : lens.curves) {
    if (curve.band != band) continue;
    const double longest = 5 * cadence(curve.time);
    for (std::size_t i = 1; i < curve.size(); ++i) {
      const double variance = std::pow(curve.error[i], 2) + std::pow(curve.error[i - 1], 2);
      steps += std::pow(curve.value[i] - curve.value[i - 1], 2) / variance;
      noise += 1;
      days += std::min(curve.time[i] - curve.time[i - 1], longest) / variance;
    }
  }
  return days > 0 ? std::clamp(std::sqrt(std::max(steps - noise, 0.1 * noise) / days), 1e-4, 1.0)
                  : 0.01;
}

}  // namespace

DrwSource::DrwSource(const Lens& magnitudes, BandCoupling coupling)
    : full_(coupling == BandCoupling::full),
      rates_(magnitudes.bands.size()),
      covariance_(rates_.size() * rates_.size()),
      identity_(covariance_.size()),
      sigmas_(rates_.size()),
      cholesky_(covariance_.size()) {
  using Role = Parameter::Role;
  const std::vector<std::string>& bands = magnitudes.bands;
  const auto suffix = [&](std::size_t band) { return bands.size() > 1 ? "_" + bands[band] : ""; };
  // Quasars vary by about 0.01 mag in a day and decorrelate within a year or so (MacLeod et al.
  // 2010), each to within a factor of several.
  const auto believe = [&](const char* unit, double median) {
    parameters_.back().unit = unit;
    parameters_.back().prior = Prior::normal(std::log(median), 1.5);
  };
  for (std::size_t b = 0; b < bands.size(); ++b) {
    identity_[b * bands.size() + b].fill(1);
    parameters_.push_back(log_parameter("sigma" + suffix(b), Role::amplitude, {1e-6, 100},
                                        guess_sigma(magnitudes, static_cast<int>(b))));
    believe("mag/sqrt(d)", 0.012);
  }
  for (std::size_t b = 0; b < (full_ ? bands.size() : 1); ++b) {
    parameters_.push_back(
        log_parameter("tau" + (full_ ? suffix(b) : ""), Role::timescale, {0.01, 1e6}, 200));
    believe("d", 300);
  }
  if (!full_ && bands.size() > 1) {
    parameters_.push_back(log_parameter("one_minus_rho", Role::shape, {1e-4, 1}, 0.1));
    believe("", 0.05);
  }
  for (std::size_t a = 0; full_ && a < bands.size(); ++a) {
    for (std::size_t b = a + 1; b < bands.size(); ++b) {
      parameters_.push_back({"rho" + suffix(a) + suffix(b),
                             Role::correlation,
                             Parameter::Scale::linear,
                             {-1, 1},
                             0.7});
    }
  }
}

// Leaves one lane's correlations in covariance_, and tells whether they form a valid matrix.
bool DrwSource::set_correlations(std::span<const LaneValues> coordinates, std::size_t lane) {
  const std::size_t bands = dimension();
  std::size_t next = 2 * bands;
  for (std::size_t a = 0; a < bands; ++a) {
    covariance_[a * bands + a][lane] = 1;
    for (std::size_t b = a + 1; b < bands; ++b) {
      covariance_[a * bands + b][lane] = covariance_[b * bands + a][lane] =
          full_ ? coordinates[next++][lane] : -std::expm1(coordinates.back()[lane]);
    }
  }
  for (std::size_t a = 0; a < bands; ++a) {
    for (std::size_t b = 0; b <= a; ++b) {
      double rest = covariance_[a * bands + b][lane];
      for (std::size_t k = 0; k < b; ++k)
        rest -= cholesky_[a * bands + k] * cholesky_[b * bands + k];
      if (a == b && !(rest > 0)) return false;
      cholesky_[a * bands + b] = a == b ? std::sqrt(rest) : rest / cholesky_[b * bands + b];
    }
  }
  return true;
}

void DrwSource::set_coordinates(std::span<const LaneValues> coordinates,
                                std::span<bool, kLanes> valid) {
  const std::size_t bands = dimension();
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const bool possible = set_correlations(coordinates, lane);
    valid[lane] = valid[lane] && possible;
    for (std::size_t b = 0; b < bands; ++b) {
      sigmas_[b] = possible ? std::exp(coordinates[b][lane]) : 0;
      rates_[b][lane] = std::exp(-coordinates[bands + (full_ ? b : 0)][lane]);
    }
    for (std::size_t a = 0; a < bands; ++a) {
      for (std::size_t b = 0; b < bands; ++b) {
        covariance_[a * bands + b][lane] *=
            sigmas_[a] * sigmas_[b] / (rates_[a][lane] + rates_[b][lane]);
      }
    }
  }
}

std::span<const LaneValues> DrwSource::loading(int band) const {
  return std::span(identity_).subspan(band * dimension(), dimension());
}

void DrwSource::transitions(std::span<const LaneValues> steps, std::span<LaneValues> out) const {
  decay_factors(steps, rates_, out);
}

}  // namespace lenslag
