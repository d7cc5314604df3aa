// From the searches of `auto` to results and verdicts.
#pragma once

#include "engine/method.h"
#include "kernels/search/joint_search.h"

namespace lenslag {

// One pair and its model. A pair that cannot be fitted is `failed`, and has no model.
MethodResult search_one_pair(const Problem& problem, const ModelOptions& model, ImagePair pair);

// Takes the results of all pairs, and replaces those of each group of images by its joint fit.
MethodResult join_pairs(const Problem& problem, const ModelOptions& model, MethodResult pairwise);

}  // namespace lenslag
