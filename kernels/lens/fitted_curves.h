// A fit in the form that every method stores and the report draws.
#pragma once

#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// In magnitudes. A point at time t of image i shows the source at t - delays[i].
struct FittedCurves {
  Lens lens;                   // the points as they were fitted
  std::vector<double> delays;  // by image; the first is zero

  // By point: value = source + extrinsic + residual.
  std::vector<double> extrinsic;  // magnitude offset, microlensing and telescope offset
  std::vector<double> residual;
  std::vector<double> noise_sd;  // the stated error with any excess noise

  // The source on a grid of the first image's times; one row a band.
  std::vector<double> time;
  std::vector<double> source_mean;
  std::vector<double> source_sd;  // zero where a method gives none
};

}  // namespace lenslag
