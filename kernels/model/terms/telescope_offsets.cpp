// An offset for each image and telescope, relative to the telescope with most of the image's
// points.
#include <algorithm>

#include "kernels/lens/frames.h"
#include "kernels/model/terms/terms.h"

namespace lenslag {
namespace {

constexpr double kTelescopeOffsetSd = 0.1;  // magnitudes; the colour terms of unlike filters

class TelescopeOffsetTerm final : public Term {
 public:
  explicit TelescopeOffsetTerm(ModelBuilder& model) {
    const Lens& lens = model.lens();
    for (int image = 0; image < std::ssize(lens.images); ++image) {
      std::vector<std::vector<std::size_t>> points = points_by_telescope(lens, image);
      std::ranges::max_element(points, {}, &std::vector<std::size_t>::size)->clear();
      for (std::size_t t = 0; t < points.size(); ++t) {
        if (points[t].empty()) continue;
        const std::span<double> column = model.regression().add_column(
            "offset_" + lens.images[image] + "_" + lens.telescopes[t], kTelescopeOffsetSd);
        for (const std::size_t point : points[t]) column[point] = 1;
      }
    }
  }

  std::string description() const override { return "an offset for each image and telescope"; }
};

}  // namespace

const TermFactory kTelescopeOffsetTerm = make_term<TelescopeOffsetTerm>;

}  // namespace lenslag
