// The Time Delay Challenge's metrics (Liao et al. 2015), without any clipping.
#pragma once

#include <cstddef>
#include <span>

#include "kernels/optimize/modes.h"

namespace lenslag {

// A pair whose true delay is known. `estimate` counts only if the pair was accepted.
struct ScoredPair {
  double truth = 0;
  bool accepted = false;
  Estimate estimate;
};

// Means over no pairs are NaN.
struct Metrics {
  std::size_t pairs = 0;
  std::size_t accepted = 0;
  std::size_t outliers = 0;       // accepted, with a chi-square of 10 or more
  std::size_t beyond_5sigma = 0;  // accepted, and off by more than 5 sd
  double fraction = kUnknown;     // f
  double chi2 = kUnknown;
  double precision = kUnknown;  // P; like A, it leaves out true delays of exactly zero
  double accuracy = kUnknown;   // A
  double inliers = kUnknown;    // X
  double coverage68 = kUnknown;
  double coverage95 = kUnknown;
};

Metrics challenge_metrics(std::span<const ScoredPair> pairs);

// Whether the central interval holds the truth. Without quantiles the estimate is taken as normal.
bool covers68(const Estimate& estimate, double truth);
bool covers95(const Estimate& estimate, double truth);

}  // namespace lenslag
