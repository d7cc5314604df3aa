// Mock lenses with known delays.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/simulate/survey_options.h"
#include "kernels/support/random.h"

namespace lenslag {

struct LensTruth {
  std::vector<double> delays;        // by image, behind the first; NaN between unrelated curves
  std::vector<double> magnitudes;    // by image
  std::vector<double> microlensing;  // by image: the sd of what was added, in magnitudes
  double amplitude = 0;              // of the source, at kReferenceWavelength
  double timescale = 0;
  // Of a CARMA source, in days; empty for the damped random walk.
  std::vector<double> root_timescales;  // one for a real root or a complex pair
  std::vector<double> periods;          // of the pairs, which come first
  std::vector<double> moving_average_timescales;
  LensSystem system{};              // as drawn, or as its catalog has it
  std::vector<double> band_lags{};  // by band: the disc's mean lag, if it has one

  double delay(ImagePair pair) const { return delays.at(pair.second) - delays.at(pair.first); }
  // The damped random walk's short-term variability, in magnitudes per square root of a day.
  double sigma() const;
};

struct MockLens {
  Lens lens;  // without a name
  LensTruth truth;
};

// Lens number `index` of the survey that `random` stands for. The population, the schedule and each
// kind of variation have their own streams, so another cadence observes the same population.
MockLens simulate_lens(const SurveyOptions& options, const RandomStream& random,
                       std::size_t index = 0);

// The same with the images, bands, times, errors and brightness of `real`.
MockLens simulate_like(const Lens& real, const SurveyOptions& options, const RandomStream& random,
                       std::size_t index = 0);

// What is known of a mock this long after its first visit.
MockLens first_years(MockLens mock, double years);

}  // namespace lenslag
