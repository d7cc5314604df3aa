// Three or more images with one source, so that their delays are consistent.
// Deprecated: lenslag::measure in <lenslag/lenslag.h> does the whole search.
#pragma once

#include <vector>

#include "kernels/search/delay_prior.h"
#include "kernels/search/scan.h"

namespace lenslag {

// What the search of one pair found.
struct PairFinding {
  ImagePair pair;
  DelayDensity density;
  NamedPoint best;
  double log_bayes_factor = 0;
};

struct JointOptions {
  ModelOptions model;
  DelayPrior prior;
  double trimmed = 0;           // see DelayDensity::estimate
  double min_log_evidence = 0;  // for a pair to tie two images together
};

// Points are those of a LensModel of select_images(lens, images).
struct JointFit {
  std::vector<int> images;  // sorted
  Maximum maximum;
  std::vector<double> draws;    // kLanes chains, each by rows
  double log_bayes_factor = 0;  // of the weakest pair that ties the group together
};

// A group starts from the best pair, and takes in each image whose delay against the whole group
// has one clear place. An image without one stays out, and spoils nothing. Groups of two are not
// returned.
std::vector<JointFit> fit_jointly(const Lens& lens, std::vector<PairFinding> findings,
                                  const JointOptions& options, const RandomStream& random);

}  // namespace lenslag
