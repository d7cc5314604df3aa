// What a sample of accepted delays is worth for cosmology: its size, precision and bias.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/assess/metrics.h"

namespace lenslag {

// Standard errors take each lens as one draw, since the delays of a quad share their errors. They
// are NaN for fewer than two lenses.
struct SampleMetrics {
  std::size_t lenses = 0;
  std::size_t measured_lenses = 0;  // with an accepted delay
  std::size_t precise_lenses = 0;   // with an accepted delay whose sd is within 5% of the truth
  std::size_t beyond_4sigma = 0;
  double median_precision = kUnknown;
  double accuracy_se = kUnknown;  // of Metrics::accuracy
  // The relative error of the one factor on all true delays that fits the accepted ones best, by
  // their stated errors. A Hubble constant from the sample is off by the opposite of this.
  double bias = kUnknown;
  double bias_se = kUnknown;
};

// One list of pairs a lens.
SampleMetrics sample_metrics(std::span<const std::vector<ScoredPair>> lenses);

}  // namespace lenslag
