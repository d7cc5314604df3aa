// The curve-shifting methods' own search over all delays, and its verdict on each pair.
#pragma once

#include <span>
#include <vector>

#include "kernels/result/verdict.h"
#include "kernels/shift/image_scan.h"

namespace lenslag {

// One pair by itself. The result is judged, and has the scan as its density.
PairResult search_pair(const SearchCurves& curves, ImagePair pair, Interval range,
                       const VerdictOptions& options);

// Starts from the best of `pairs`, and scans each other image against all that have been placed,
// which fix the source better than any one of them. Both lists are in the order of image_pairs.
std::vector<PairResult> search_jointly(const SearchCurves& curves, std::vector<PairResult> pairs,
                                       std::span<const Interval> ranges,
                                       const VerdictOptions& options);

}  // namespace lenslag
