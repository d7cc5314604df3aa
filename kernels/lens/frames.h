// Groups of a lens's points: by exposure, and by telescope.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// By point, a number that the images of one exposure share. No image is twice in a frame.
std::vector<int> frame_numbers(const Lens& lens);

// By telescope, the points of one image or of all.
std::vector<std::vector<std::size_t>> points_by_telescope(const Lens& lens,
                                                          std::optional<int> image);

// The lens with only the points that `keep` accepts, or nothing if an image would lose them all.
std::optional<Lens> select_points(const Lens& lens,
                                  const std::function<bool(const Curve&, std::size_t)>& keep);

}  // namespace lenslag
