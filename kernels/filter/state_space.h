// A whole model as one linear state-space system, for each lane.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels/filter/source_process.h"

namespace lenslag {

// The state is the source's, then some damped random walks, then the level and slope of some
// integrated random walks. All of these are independent.
struct StateSpace {
  const SourceProcess* source = nullptr;

  std::vector<LaneValues> decay_rates;
  std::vector<LaneValues> decay_variances;
  std::size_t source_decays = 0;  // this many of the first belong to the source, not to an image

  // A level starts at zero; its slope has been wandering for `walk_lead_days` by then.
  std::vector<LaneValues> walk_diffusions;
  double walk_lead_days = 0;
  std::vector<LaneValues> source_walks;  // by band, how much of each walk is the source's

  // What each curve shows of the state: dimension() entries a curve.
  std::vector<LaneValues> loadings;

  // A point's noise variance is the stated one times the scale, plus its noise group's excess.
  LaneValues variance_scale{};
  std::vector<LaneValues> excess_variances;

  // What each band's source is of the state. If it is given, source_decays and source_walks are
  // not.
  std::vector<LaneValues> band_loadings{};
  // Of one frame, for images x images: that of the scaled errors, then that of the excess noise.
  // It may be empty. Only filter_frames follows them.
  std::vector<LaneValues> frame_correlations{};

  std::size_t stationary_dimension() const { return source->dimension() + decay_rates.size(); }
  std::size_t dimension() const { return stationary_dimension() + 2 * walk_diffusions.size(); }
};

}  // namespace lenslag
