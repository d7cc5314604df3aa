// From a sampler's draws to a result.
#pragma once

#include <string>
#include <vector>

#include "engine/methods/bayes/chain_fit.h"

namespace lenslag {

class ChainSummary {
 public:
  // `draws` are a Sampler's. It keeps both references.
  ChainSummary(ChainFit& fit, const Array& draws);

  double worst_rhat() const;
  bool converged() const { return converged_; }
  // The fit's pairs, each judged, and its one model.
  MethodResult result(const Problem& problem, RandomStream random);

 private:
  bool meets_targets() const;
  std::span<const double> point(std::size_t draw) const;
  std::span<const double> coefficients(std::size_t draw) const;
  PairResult judge(const Problem& problem, ImagePair within_fit) const;
  std::vector<std::size_t> main_mode_draws() const;
  void store_chains(Record& arrays) const;
  void store_curves(Record& arrays, RandomStream& random);

  ChainFit& fit_;
  const Array& draws_;
  std::vector<std::vector<double>> columns_;  // by parameter, in the units that users know
  std::vector<ParameterResult> parameters_;
  bool converged_ = false;
};

}  // namespace lenslag
