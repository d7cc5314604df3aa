// The blind search for the delay between two images.
// Deprecated: lenslag::measure in <lenslag/lenslag.h> does the whole search.
#pragma once

#include "kernels/search/delay_prior.h"
#include "kernels/search/scan.h"

namespace lenslag {

struct PairSearch {
  DelayPosterior posterior;
  double log_bayes_factor = 0;  // of one source with some delay, against two unrelated ones
};

// `model` is that of the two images, with its linear coefficients integrated out.
PairSearch search_pair(LensModel& model, const ModelOptions& options, Interval range,
                       const std::function<double(double)>& log_prior, const RandomStream& random);

}  // namespace lenslag
