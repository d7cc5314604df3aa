// What stands against a pair's delay: its own rival modes, and other methods' delays.
#pragma once

#include <vector>

#include "kernels/result/result.h"

namespace lenslag {

// The modes of an ambiguous pair that hold real weight, heaviest first, the main one included. None
// for another status, or if one mode stands alone.
std::vector<DelayMode> rival_delays(const PairResult& pair);

// How far apart two methods' delays of one pair lie, in the larger of their sds: the methods share
// their data, so their errors do not add. For an ambiguous pair its nearest rival counts. NaN if
// either found no delay.
double separation_in_sds(const PairResult& a, const PairResult& b);

bool disagree(const PairResult& a, const PairResult& b);

}  // namespace lenslag
