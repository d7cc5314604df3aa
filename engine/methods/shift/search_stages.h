// The blind search of the curve-shifting methods as stages: each pair, then the images jointly.
#pragma once

#include <span>

#include "engine/method.h"

namespace lenslag {

Stage first_search_stage(const Problem& problem);
Record run_search_task(const Problem& problem, const Stage& stage, std::size_t task);
// The next stage, or a result with the judged pairs alone. Throws if no pair could be searched.
Step reduce_search(const Problem& problem, const Stage& stage, std::span<const Record> results);

}  // namespace lenslag
