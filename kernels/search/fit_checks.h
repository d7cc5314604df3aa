// Checks of a fit against its data, which a wrong model would fail.
#pragma once

#include <string>
#include <vector>

#include "kernels/search/lens_search.h"

namespace lenslag {

struct FailedCheck {
  std::string flag;
  int image = 0;        // of the group; in a double it stands for both
  double widening = 1;  // the factor on its error bar that would pass the check
};

struct FitChecks {
  std::vector<FailedCheck> failures;
  std::vector<std::string> notes;  // a sentence for each check, passed or failed
};

// Whether the halves, the seasons and the telescopes each give the same delays, and whether the
// residuals are white. `fit` is that of the best point. An image's own variance over two months may
// be `max_microlensing_share` of the source's.
FitChecks check_fit(const LensSearch& search, const FittedCurves& fit,
                    double max_microlensing_share);

}  // namespace lenslag
