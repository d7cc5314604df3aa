// From the delays that a method found for each pair to the delays of the images.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/result/result.h"
#include "kernels/shift/shifts.h"

namespace lenslag {

struct Start {
  Delays delays;
  double sd = 0;  // the largest of the modes that it is made of
};

// Each pair's heaviest mode, joined along the best-measured pairs. Throws std::runtime_error if no
// pair ties one of the images to the others.
Start best_start(const Lens& lens, std::span<const PairResult> pairs);

// The same, but through `mode` of `pair`.
Start start_through(const Lens& lens, std::span<const PairResult> pairs, ImagePair pair,
                    const DelayMode& mode);

// Throws UsageError unless there is one delay for each image after the first.
Start guessed_start(const Lens& lens, std::span<const double> guess);

}  // namespace lenslag
