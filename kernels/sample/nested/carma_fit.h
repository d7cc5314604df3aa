// One model of TD-CARMA (Meyer et al. 2023, section 3): its evidence, modes and posterior.
#pragma once

#include <vector>

#include "kernels/filter/model_options.h"
#include "kernels/optimize/modes.h"
#include "kernels/sample/nested/carma_prior.h"
#include "kernels/sample/nested/nested_sampler.h"

namespace lenslag {

struct CarmaFitOptions {
  NestedSamplerOptions sampler;
  CarmaPriorOptions prior;
  int draws = 2000;
  bool keep_spurious = false;
};

struct CarmaMode {
  Evidence evidence;
  Estimate delay;  // of the second image
  // Of a peak in the spectrum, if there is one: a spurious one if any, else the highest.
  double frequency = kUnknown;         // the median, in cycles a day
  Interval power{kUnknown, kUnknown};  // its central 99%
  bool below_noise = false;
  bool alias = false;

  bool spurious() const { return below_noise || alias; }
};

struct CarmaFit {
  Evidence evidence;       // of the modes that are kept
  Evidence full_evidence;  // of all
  double spurious_log_evidence = 0;
  Estimate delay;                // of the second image, in the kept modes
  std::vector<CarmaMode> modes;  // heaviest first, without the negligible ones
  std::vector<double> draws;  // of the model's coordinates from the kept modes, by rows, shuffled
  std::vector<double> best_point;  // the most likely of them
  std::uint64_t evaluations = 0;
  bool converged = true;
};

// `delay_ranges` has one entry for each image after the first. The linear coefficients are
// integrated out. Throws std::invalid_argument if the lens has too few points for the model.
CarmaFit fit_carma(const Lens& lens, const ModelOptions& model,
                   std::span<const Interval> delay_ranges, const CarmaFitOptions& options,
                   const RandomStream& random);

}  // namespace lenslag
