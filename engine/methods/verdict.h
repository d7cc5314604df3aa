// Whether a delay is a measurement, by the same rules for every method.
#pragma once

#include <string>

#include "config/options/verdict.h"
#include "engine/method.h"

namespace lenslag {

// The delays searched for a pair: the user's range, cut to what the campaign allows. Throws
// std::invalid_argument if nothing is left.
Interval search_range(const Problem& problem, ImagePair pair);

// Takes a result with its pair, delay and modes. Fills in each mode's overlap and margin, and sets
// the status and flags.
void judge_pair(const Lens& lens, Interval range, const VerdictOptions& options,
                PairResult& result);

// Noise that two images have in common at an epoch makes a peak at zero, unless the model fits it.
void judge_zero_delay(const Lens& lens, const ModelOptions& model, PairResult& result);

// Adds a flag, and lowers the status to `status` unless it is lower already.
void demote(PairResult& result, Status status, const std::string& flag);

}  // namespace lenslag
