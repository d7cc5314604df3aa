// The light curves as the blind search takes them, from what each curve shows by itself.
#pragma once

#include "kernels/shift/spline_evidence.h"

namespace lenslag {

struct SearchCurves {
  // Without the trends with covariates and the telescopes' offsets. The errors match each curve's
  // scatter, and those of outliers are larger.
  Lens lens;
  RandomWalkSpline variability;  // of one image: the source and its microlensing together
};

// `lens` is in magnitudes. No delay enters, so none is favoured.
SearchCurves prepare_search_curves(const Lens& lens);

}  // namespace lenslag
