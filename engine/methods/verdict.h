// The range that a verdict refers to, from the options.
#pragma once

#include "config/options/verdict.h"
#include "engine/method.h"

namespace lenslag {

// The delays searched for a pair: the user's range, cut to what the campaign allows. Throws
// std::invalid_argument if nothing is left.
Interval search_range(const Problem& problem, ImagePair pair);
// In a joint fit the user's range bounds only the delays behind its first image.
Interval joint_range(const Problem& problem, ImagePair pair, int first_image = 0);

}  // namespace lenslag
