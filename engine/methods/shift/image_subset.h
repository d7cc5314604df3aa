// Leaves out of a joint fit the images that would only mislead it.
#pragma once

#include <span>
#include <vector>

#include "kernels/result/result.h"

namespace lenslag {

// The sorted images for which the search found a delay, if only an ambiguous or a wide one. If
// that leaves no pair, all that it could search; after a guess, all.
std::vector<int> usable_images(const Lens& lens, std::span<const PairResult> search);

// The pairs of these images, numbered as select_images would.
std::vector<PairResult> pairs_among(std::span<const int> images, std::span<const PairResult> pairs);

// From a result for these images to one for the lens, in which the other pairs are unconstrained.
MethodResult for_all_images(const Lens& lens, const std::vector<int>& images, MethodResult result);

}  // namespace lenslag
