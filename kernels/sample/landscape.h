// Where a posterior's mass lies: what the samplers know before the first draw.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/optimize/profile.h"
#include "kernels/sample/delay_proposal.h"
#include "kernels/sample/mixture.h"
#include "kernels/sample/posterior.h"

namespace lenslag {

// The profile of one image's delay behind the first, from those two images alone.
struct DelayMap {
  std::vector<double> grid;
  Profile profile;
};

struct PosteriorModes {
  Mixture mixture;                    // heaviest mode first
  std::vector<DelayProposal> delays;  // by delay

  // The modes that get chains of their own.
  std::size_t major_modes() const;
  // Chains take the major modes in turn: at the peak, then later, then earlier by the spread.
  std::vector<double> start(std::size_t chain, const SamplerOptions& options,
                            const Posterior& posterior) const;
  // The scale of a delay's steps: within a mode, and from one mode to another.
  double step_scale(std::size_t delay, const SamplerOptions& options) const;
  double jump_scale(std::size_t delay, const SamplerOptions& options) const;

  void exchange(Archive& archive) { archive(mixture, delays); }
};

// Climbs the joint posterior from the modes of the maps, of which there is one for each delay, and
// fits a normal distribution at each peak. Throws std::runtime_error if no point has any density.
PosteriorModes find_posterior_modes(Posterior& posterior, std::span<const DelayMap> maps);

// The names that version 0.1 gave these two.
using Landscape = PosteriorModes;
inline PosteriorModes explore(Posterior& posterior, std::span<const DelayMap> maps) {
  return find_posterior_modes(posterior, maps);
}

}  // namespace lenslag
