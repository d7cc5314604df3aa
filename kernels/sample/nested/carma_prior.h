// The prior of a lens model with a CARMA source, as a map from the unit cube.
#pragma once

#include <span>
#include <vector>

#include "kernels/filter/likelihood.h"
#include "kernels/filter/model_options.h"

namespace lenslag {

// Each is uniform in its logarithm. Any other parameter has its term's prior.
struct CarmaPriorOptions {
  Interval amplitudes{1e-5, 10};   // the variability, or the DRW's sigma
  Interval timescales{1e-3, 1e5};  // of real roots and of the moving average, in days
  Interval periods{0.2, 1e4};      // of complex roots without their damping, in days
  double max_quality = 1e4;
};

// Each quadratic factor has real or complex roots with equal probability. This is the part of the
// prior with a given number of complex pairs. It is sampled by its roots, in order, so that the
// ways of grouping them into factors give no mirror modes.
class CarmaPrior {
 public:
  // The delays among `parameters` have their range as bounds. `nightly` says that the sampling has
  // aliases at whole cycles a day.
  CarmaPrior(std::vector<Parameter> parameters, CarmaOrder order, int pairs,
             const CarmaPriorOptions& options, bool nightly);

  // The part's share of the whole prior.
  double log_share() const;
  std::vector<std::vector<std::size_t>> ascending() const;

  // Writes the model's coordinates. The map crowds points onto the narrow nightly aliases, which a
  // sampler would otherwise miss; adding the result to the log-likelihood undoes that exactly.
  double transform(std::span<const double> cube, std::span<double> coordinates) const;

 private:
  struct Segment {
    Interval log_frequency;
    double share;  // of the cube
  };

  std::vector<Parameter> parameters_;
  CarmaOrder order_;
  std::size_t pairs_;
  std::size_t first_root_ = 1;  // the coordinate
  std::vector<Segment> segments_;
};

}  // namespace lenslag
