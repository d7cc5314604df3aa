// A cheap stand-in for frame noise. Given the first image, the second's expected noise is a
// multiple of the first's surprise at that epoch: a column whose coefficient is the noise's
// correlation.
#include <algorithm>

#include "kernels/lens/epochs.h"
#include "kernels/model/terms/terms.h"

namespace lenslag {
namespace {

constexpr double kNoiseCorrelationSd = 0.5;

class SharedNoiseTerm final : public Term {
 public:
  explicit SharedNoiseTerm(ModelBuilder& model) {
    for (const ImagePair pair : image_pairs(model.lens())) add_pair(model, pair);
  }

  std::string description() const override {
    return "noise: a regression on the other images' residuals in the frame";
  }

 private:
  static void add_pair(ModelBuilder& model, ImagePair pair) {
    const Lens& lens = model.lens();
    std::vector<std::size_t> first_points{0};
    for (const Curve& curve : lens.curves)
      first_points.push_back(first_points.back() + curve.size());
    std::span<double> column;
    for (std::size_t a = 0; a < lens.curves.size(); ++a) {
      for (std::size_t b = a + 1; b < lens.curves.size(); ++b) {
        const Curve& first = lens.curves[a];
        const Curve& second = lens.curves[b];
        if (ImagePair{first.image, second.image} != pair || first.band != second.band) continue;
        for (const auto& [i, j] : shared_epochs(first, second)) {
          if (column.empty()) {
            column = model.regression().add_column(
                "shared_noise_" + lens.images[pair.first] + "_" + lens.images[pair.second],
                kNoiseCorrelationSd, LinearModel::Effect::noise);
          }
          column[first_points[b] + j] = model.surprises()[first_points[a] + i] * second.error[j];
        }
      }
    }
  }
};

}  // namespace

const TermFactory kSharedNoiseTerm = make_term<SharedNoiseTerm>;

}  // namespace lenslag
