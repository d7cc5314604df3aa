// A lens of which one image is the sum of two that the telescope does not resolve.
#pragma once

#include <span>
#include <vector>

#include "kernels/blend/echo_filter.h"
#include "kernels/lens/lens.h"

namespace lenslag {

// To first order the blend's magnitude is (f(t) + flux_ratio f(t - delay)) / (1 + flux_ratio). The
// source f and each image's microlensing are damped random walks through a second pole.
// Coordinates are the delay, the flux ratio, and then the rest; a ratio of 0 is a single source.
class BlendModel final : public Likelihood {
 public:
  static constexpr std::size_t kDelay = 0, kFluxRatio = 1, kFirstNuisance = 2;

  // `magnitudes` has the blend as its first image, and any resolved images after it.
  // With `knee`, a further smooth process of days to weeks bends the spectrum, and brings the last
  // two coordinates.
  explicit BlendModel(Lens magnitudes, bool knee = false);

  const std::vector<Parameter>& parameters() const override { return parameters_; }
  // The likelihood times the prior of all but the delay and flux ratio.
  void evaluate(std::span<const double> points, std::span<double> log_posteriors) override;

  // By curve: how much later it shows the source than the blend's leading image does.
  void set_lags(std::span<const double> lags);
  const std::vector<double>& lags() const { return lags_; }
  const Lens& magnitudes() const { return lens_; }
  std::size_t smoothing_index() const { return smoothing_; }

  // What `evaluate` passes to the filter, for up to kLanes rows.
  const EchoPoints& points() const { return points_; }
  const EchoCovariance& covariance(std::span<const double> rows);
  double log_prior(std::span<const double> point) const;

 private:
  std::size_t declare(const std::string& name, const std::string& unit, double median,
                      double spread, Interval bounds);
  void fill_lane(std::size_t lane, std::span<const double> point);

  Lens lens_;
  std::vector<double> lags_;
  std::vector<std::vector<double>> series_;  // the regressors and the values, each by point
  std::vector<Parameter> parameters_;
  std::size_t sigma_, tau_, smoothing_, microlensing_tau_, error_scale_, excess_noise_;
  std::size_t colour_ = 0, colour_tau_ = 0, knee_ = 0, knee_tau_ = 0;
  std::vector<std::size_t> microlensing_;      // by image
  std::vector<std::size_t> image_amplitudes_;  // of all but the first
  std::vector<std::size_t> band_amplitudes_;   // likewise
  EchoPoints points_;
  EchoCovariance covariance_;
  std::vector<EchoLanes> scratch_;
};

}  // namespace lenslag
