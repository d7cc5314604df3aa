// A damped random walk that drives an accretion disc, which delays and smooths it.
#pragma once

#include <vector>

#include "kernels/filter/source_process.h"

namespace lenslag {

// Whether the options choose it: by model.source_smoothing, or by bands coupled through a disc.
bool has_disc_source(const Lens& lens, const ModelOptions& options);

// The driver x has rate r. Through a pole of about a days it is (1 + a r)(x - u), where u has the
// same noise and the rate r + 1/a; so all states just decay. One band shows one such pole. Several
// show mixtures of two, whose mean lag grows as wavelength^(4/3), and whose amplitude is a power
// law: three states and five parameters, however many bands there are.
class DiscSource final : public SourceProcess {
 public:
  // The last two exist only with several bands.
  enum Coordinate : std::size_t { kSigma, kTau, kSmoothing, kLag, kSlope };

  DiscSource(const Lens& magnitudes, const ModelOptions& options);

  std::vector<Parameter> parameters() const override { return parameters_; }
  std::size_t dimension() const override { return rates_.size(); }
  bool diagonal() const override { return true; }
  void set_coordinates(std::span<const LaneValues> coordinates,
                       std::span<bool, kLanes> valid) override;
  std::span<const LaneValues> stationary_covariance() const override { return covariance_; }
  std::span<const LaneValues> loading(int band) const override;
  void transitions(std::span<const LaneValues> steps, std::span<LaneValues> out) const override;

  // A band's lag behind the r band, in units of the coordinate kLag, which is from u to y.
  static double relative_lag(double colour);

 private:
  void set_bands(std::span<const LaneValues> coordinates, std::size_t lane);

  std::vector<double> colours_;  // empty for one band
  std::vector<Parameter> parameters_;
  std::vector<LaneValues> rates_;
  std::vector<LaneValues> covariance_;
  std::vector<LaneValues> loadings_;
};

}  // namespace lenslag
