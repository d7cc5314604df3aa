// Frequency method checking: how often the intervals from mock data hold the values behind them.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "kernels/filter/lens_model.h"
#include "kernels/optimize/modes.h"

namespace lenslag {

// Told from `nominal` only by a binomial tail probability below one in a thousand.
enum class Calibration { nominal, too_narrow, conservative, unknown };

struct Coverage {
  std::size_t mocks = 0;  // those with an estimate and an error
  double coverage68 = kUnknown;
  double error68 = kUnknown;  // the standard error
  double coverage95 = kUnknown;
  double error95 = kUnknown;
  double bias = kUnknown;     // the mean of the estimates, less the truth
  double scatter = kUnknown;  // their sd
  double stated = kUnknown;   // the median of the sds that they state
  Calibration calibration = Calibration::unknown;
};

Coverage count_coverage(std::span<const Estimate> estimates, double truth);

// Scales the sd, and the quantiles about the median.
Estimate scale_intervals(Estimate estimate, double factor);

// The point to draw mocks from: the given delays, and the parameters' values by name. Those that
// are not given take their best values, and so do all if the given ones fit badly together, as the
// medians of a posterior with several modes can.
std::vector<double> generative_point(LensModel& model, std::span<const double> delays,
                                     const std::map<std::string, double>& values);

// The factor on the stated errors that the data ask for at these delays. Mocks cannot show it, as
// their noise is what the errors state.
Estimate fit_error_scale(const Lens& lens, ModelOptions options, std::span<const double> delays);

}  // namespace lenslag
