// A thin accretion disc that echoes one driving light curve.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "kernels/simulate/processes.h"

namespace lenslag {

// Of a thin disc, whose temperature falls as radius^(-3/4): sizes and lags grow as this power of
// the wavelength.
inline constexpr double kDiscSizeSlope = 4.0 / 3;

// The response of a face-on disc to a flash above its centre, at lags of 0, step, 2 step, ...
// It sums to 1, and its centroid is `mean_lag`.
std::vector<double> disc_response(double mean_lag, double step);

// The driving curve at these epochs, which are all in band 0.
using DrivingCurve = std::function<std::vector<double>(std::span<const Epoch>)>;

// What each epoch's band shows of one draw of `driver`. `mean_lags` are by band, and positive.
std::vector<double> echo_in_disc(const DrivingCurve& driver, std::span<const double> mean_lags,
                                 std::span<const Epoch> epochs);

}  // namespace lenslag
