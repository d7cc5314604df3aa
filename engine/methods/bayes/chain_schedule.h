// How long the chains run: in rounds that double their length, until they converge or the budget
// ends.
#pragma once

#include <cstddef>
#include <span>

#include "kernels/result/record.h"
#include "kernels/sample/sampler_options.h"

namespace lenslag {

// Counts are for each chain.
struct ChainSchedule {
  static ChainSchedule first(const SamplerOptions& options, std::size_t chains,
                             std::size_t usual_burn_in);
  static ChainSchedule load(const Record& record);
  void store(Record& record) const;

  // Plans another round, or returns false if there is to be none.
  bool extend(const SamplerOptions& options, double worst_rhat);
  // Thins or drops the draws so far as planned, and appends the round's, which come by group.
  Array append(const Array& earlier, std::span<const Array> groups) const;

  std::size_t round = 0;
  std::size_t burn_in = 0;  // in this round
  std::size_t draws = 0;    // in this round
  std::size_t thin = 1;
  std::size_t stride = 0;     // one in this many of the earlier draws stays; zero for none
  std::size_t discarded = 0;  // iterations, up to the end of this round
  std::size_t sampled = 0;
  std::size_t spent = 0;  // of the budget
};

}  // namespace lenslag
