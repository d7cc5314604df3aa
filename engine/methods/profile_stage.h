// The profile likelihood of every pair as a stage, for any method that begins with that map.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/method.h"
#include "engine/methods/verdict.h"

namespace lenslag {

struct PairProfile {
  PairResult result;  // complete and judged; `failed` with its cause if the pair cannot be fitted
  // For each mode, the maximising point of a LensModel of select_pair(lens, pair).
  std::vector<std::vector<double>> mode_points;
};

// The stage is named "profile". Its grid has the given step and covers each pair's search_range.
// The lens has at least two images.
Stage plan_profile(const Problem& problem, double step);
Record run_profile_task(const Problem& problem, const ModelOptions& model, const Stage& stage,
                        std::size_t task);
// In the order of image_pairs. Throws if no pair could be fitted.
std::vector<PairProfile> join_profile(const Problem& problem, const Stage& stage,
                                      std::span<const Record> results);

}  // namespace lenslag
