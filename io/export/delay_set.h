// A lens's delays in the form that a lens model needs: against one image, with their covariance.
#pragma once

#include <string>
#include <vector>

#include "io/results/lens_result.h"

namespace lenslag {

struct DelaySet {
  std::vector<int> images;         // all but the reference
  std::vector<double> delays;      // of each behind the reference; NaN where the fit failed
  std::vector<Status> statuses;    // of each image's pair with the reference
  std::vector<double> covariance;  // by rows
  bool correlations_known = true;  // false if pairs were fitted apart; those entries are then zero
};

// The variances are the squares of the pairs' stated errors; a joint fit gives the correlations.
DelaySet delay_set(const MethodResult& result, int image_count, int reference);

std::string delay_set_json(const Lens& lens, const MethodFit& fit, int reference);

}  // namespace lenslag
