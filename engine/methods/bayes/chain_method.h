// The stages that the Markov chain methods share (Tak et al. 2017, section 5).
#pragma once

#include <memory>
#include <vector>

#include "engine/methods/bayes/chain_fit.h"
#include "kernels/sample/landscape.h"
#include "kernels/sample/sampler.h"

namespace lenslag {

// For each fit in turn: "map" the delays, find the "modes", then run the "chains" and "check" them
// until they have converged.
class ChainMethod : public Method {
 public:
  Step start(const Problem& problem) const override;
  Record run(const Problem& problem, const Stage& stage, std::size_t task) const override;
  Step reduce(const Problem& problem, const Stage& stage,
              std::span<const Record> results) const override;

 protected:
  struct Layout {
    std::size_t chains_per_group = 1;
    std::size_t usual_chains = 1;
    std::size_t usual_burn_in = 0;
  };

  // The images of each fit. Together they give the pairs in the order of image_pairs.
  virtual std::vector<std::vector<int>> fits(const Problem& problem) const = 0;
  virtual Layout layout(const ChainFit& fit, const PosteriorModes& modes) const = 0;
  virtual std::unique_ptr<Sampler> make_sampler(ChainFit& fit, PosteriorModes modes) const = 0;
  // A chance to improve the modes before any chain starts.
  virtual void refine(ChainFit& /*fit*/, PosteriorModes& /*modes*/,
                      RandomStream& /*random*/) const {}

 private:
  Step begin_fit(const Problem& problem, std::size_t index, const MethodResult& earlier) const;
  Record plan_chains(const Problem& problem, ChainFit& fit, const Record& shared,
                     RandomStream random) const;
  Record run_group(ChainFit& fit, const Record& shared, std::size_t group,
                   const RandomStream& random) const;
};

}  // namespace lenslag
