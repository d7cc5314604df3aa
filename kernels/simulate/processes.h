// Exact draws of stationary Gaussian processes at any times, in several correlated bands.
#pragma once

#include <span>
#include <vector>

#include "kernels/filter/carma/carma_process.h"
#include "kernels/support/random.h"

namespace lenslag {

// Where a process is wanted. Lists of them may be in any order, and times may repeat.
struct Epoch {
  double time = 0;
  int band = 0;
};

struct BandedProcess {
  std::vector<double> amplitudes;    // stationary sds, by band
  std::vector<double> timescales;    // by band
  std::vector<double> correlations;  // of the driving noises, bands x bands
};

// The multivariate damped random walk of Hu & Tak (2020), with zero mean.
std::vector<double> draw_damped_walk(const BandedProcess& process, std::span<const Epoch> epochs,
                                     RandomStream& random);

// A smooth curve with the Matern covariance (1 + x) exp(-x), x = lag / timescale. All bands take
// the first timescale.
std::vector<double> draw_smooth_curve(const BandedProcess& process, std::span<const Epoch> epochs,
                                      RandomStream& random);

// Every band has the spectrum of `shape`, and its own stationary sd.
std::vector<double> draw_carma_curve(const CarmaProcess& shape, const BandedProcess& process,
                                     std::span<const Epoch> epochs, RandomStream& random);

// `per_octave` to the power of the octaves between two wavelengths: always a valid matrix.
std::vector<double> band_correlations(std::span<const double> wavelengths, double per_octave);

// Uniform in the logarithm; uniform if the interval starts at zero.
double draw_scale(double low, double high, RandomStream& random);

}  // namespace lenslag
