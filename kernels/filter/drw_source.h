// The damped random walk, in one band or several (Hu & Tak 2020).
#pragma once

#include <vector>

#include "kernels/filter/source_process.h"

namespace lenslag {

// dX_b = -X_b dt / tau_b + sigma_b dB_b, where the bands' Brownian motions have correlations rho.
// Coordinates are each band's ln sigma, then ln tau, then rho. With the full coupling there is a
// tau for each band and a rho for each pair, in the order 0-1, 0-2, ..., 1-2. With the simple one
// there is one tau, and one ln(1 - rho) for all pairs.
class DrwSource final : public SourceProcess {
 public:
  DrwSource(const Lens& magnitudes, BandCoupling coupling);

  std::vector<Parameter> parameters() const override { return parameters_; }
  std::size_t dimension() const override { return rates_.size(); }
  bool diagonal() const override { return true; }
  void set_coordinates(std::span<const LaneValues> coordinates,
                       std::span<bool, kLanes> valid) override;
  std::span<const LaneValues> stationary_covariance() const override { return covariance_; }
  std::span<const LaneValues> loading(int band) const override;
  void transitions(std::span<const LaneValues> steps, std::span<LaneValues> out) const override;

  std::span<const LaneValues> rates() const { return rates_; }

 private:
  bool set_correlations(std::span<const LaneValues> coordinates, std::size_t lane);

  bool full_;
  std::vector<Parameter> parameters_;
  std::vector<LaneValues> rates_;
  std::vector<LaneValues> covariance_;
  std::vector<LaneValues> identity_;
  std::vector<double> sigmas_;
  std::vector<double> cholesky_;
};

}  // namespace lenslag
