// Sets a run's delays against the true ones, as a whole or in groups.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/results/lens_result.h"
#include "io/survey/truth_table.h"
#include "kernels/assess/metrics.h"

namespace lenslag {

struct MatchedPair {
  TruePair truth;
  bool found = false;  // the run has this pair, or failed on its lens
  ScoredPair scored;   // in the run's order of the two images
};

// `rows` are those of one method. Throws InputError if the truth gives a pair twice.
std::vector<MatchedPair> match_truth(const std::vector<TruePair>& truth,
                                     const std::vector<PairRow>& rows);

struct PairGroup {
  std::string name;
  std::vector<ScoredPair> pairs{};
  std::map<std::string, std::vector<ScoredPair>> by_lens{};

  void add(const MatchedPair& pair) {
    pairs.push_back(pair.scored);
    by_lens[pair.truth.lens].push_back(pair.scored);
  }
};

// `rule` is "file", a column of the truth, or COLUMN:EDGE,EDGE,... Without edges, a column of many
// different numbers is cut into bins that are equally full. Delays count by their size.
// Throws UsageError.
std::vector<PairGroup> group_pairs(const std::vector<MatchedPair>& pairs, const std::string& rule);

}  // namespace lenslag
