#include "kernels/lens/frames.h"

#include <algorithm>
#include <numeric>

#include "kernels/lens/epochs.h"

namespace lenslag {

std::vector<int> frame_numbers(const Lens& lens) {
  std::vector<int> frames(lens.point_count());
  std::iota(frames.begin(), frames.end(), 0);
  std::vector<int> last_image(frames.size(), -1);  // by frame, the last one to join it
  std::vector<int> first_points{0};
  for (const Curve& curve : lens.curves) {
    first_points.push_back(first_points.back() + static_cast<int>(curve.size()));
  }
  for (std::size_t b = 0; b < lens.curves.size(); ++b) {
    const Curve& later = lens.curves[b];
    for (std::size_t a = 0; a < b; ++a) {
      const Curve& earlier = lens.curves[a];
      if (earlier.band != later.band) continue;
      for (const auto& [i, j] : shared_epochs(earlier, later)) {
        const int frame = frames[first_points[a] + i];
        int& own = frames[first_points[b] + j];
        if (own < first_points[b] || last_image[frame] == later.image ||
            earlier.telescope[i] != later.telescope[j]) {
          continue;
        }
        own = frame;
        last_image[frame] = later.image;
      }
    }
  }
  return frames;
}

std::vector<std::vector<std::size_t>> points_by_telescope(const Lens& lens,
                                                          std::optional<int> image) {
  std::vector<std::vector<std::size_t>> points(lens.telescopes.size());
  std::size_t point = 0;
  for (const Curve& curve : lens.curves) {
    for (std::size_t i = 0; i < curve.size(); ++i, ++point) {
      if (!image || curve.image == *image) points[curve.telescope[i]].push_back(point);
    }
  }
  return points;
}

std::optional<Lens> select_points(const Lens& lens,
                                  const std::function<bool(const Curve&, std::size_t)>& keep) {
  Lens part = lens;
  for (Curve& curve : part.curves) {
    std::vector<std::size_t> kept;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      if (keep(curve, i)) kept.push_back(i);
    }
    curve = curve.select(kept);
  }
  std::erase_if(part.curves, [](const Curve& curve) { return curve.size() == 0; });
  std::vector<int> images(lens.images.size());
  std::iota(images.begin(), images.end(), 0);
  part = select_images(part, images);  // drops the bands that are left without a point
  if (part.images.size() < images.size()) return std::nullopt;
  return part;
}

}  // namespace lenslag
