// Whether the noise of two images is correlated within a frame, from what each shows by itself.
#pragma once

#include <vector>

#include "kernels/model/image_fit.h"

namespace lenslag {

struct FrameScreen {
  double correlation = 0;
  bool significant = false;
};

// `fits` are by image.
FrameScreen screen_frames(const Lens& cleaned, const std::vector<ImageFit>& fits, ImagePair pair);

}  // namespace lenslag
