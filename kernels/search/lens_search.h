// The blind search for all the delays of a lens: its best mode, and the rivals of that.
#pragma once

#include <memory>
#include <vector>

#include "kernels/model/image_fit.h"
#include "kernels/search/split_posterior.h"

namespace lenslag {

struct LensSearch {
  ModelOptions model;  // of `posterior`, with the pairs whose frames it follows
  std::unique_ptr<GroupPosterior> posterior;
  std::vector<double> best;
  // Each image against the others, and each group that the search formed; shifts count from `best`.
  std::vector<SplitPosterior> splits;
};

// Pairs are searched first. Groups then merge by their tightest pair, each merger searched anew
// with all its images. At last every split is searched in the model of all. `fits` are by image of
// `cleaned`, and `images` are the two or more to use.
LensSearch search_lens(const Lens& cleaned, const std::vector<ImageFit>& fits,
                       const std::vector<int>& images, const BlindOptions& options);

}  // namespace lenslag
