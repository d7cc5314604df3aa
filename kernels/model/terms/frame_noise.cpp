// The noise of the images of one frame is correlated: positively by its calibration, and negatively
// where deblending swaps flux between them.
#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>

#include "kernels/filter/filter_sums.h"
#include "kernels/model/terms/terms.h"

namespace lenslag {

// The inverse tanh of a partial correlation, given the images before both. Any values make a valid
// matrix. Real lenses show correlations from -0.63 to 0.63.
const Quantity kFrameCorrelation{
    "frame_correlation", "", Parameter::Role::noise, {-3, 3}, 0, 0, 0.5, Parameter::Scale::linear};

const Quantity kExcessCorrelation{
    "excess_correlation", "", Parameter::Role::noise, {-3, 3}, 0, 0, 0.8, Parameter::Scale::linear};

std::string frame_pair_name(const Lens& lens, ImagePair pair) {
  return lens.images[pair.first] + "_" + lens.images[pair.second];
}

namespace {

// A correlation matrix over the images.
class Correlations {
 public:
  Correlations(ModelBuilder& model, const Quantity& quantity)
      : images_(static_cast<int>(model.lens().images.size())) {
    const std::vector<std::string>& chosen = model.options().frame_pairs;
    for (int image = 1; image < images_; ++image) {
      for (int earlier = 0; earlier < image; ++earlier) {
        const std::string pair = frame_pair_name(model.lens(), {earlier, image});
        partials_.emplace_back();
        if (!chosen.empty() && std::ranges::count(chosen, pair) == 0) continue;
        partials_.back() = model.add_parameter(quantity, pair);
        model.add_frame_noise();
      }
    }
  }

  // Packed.
  std::vector<double> matrix(const Values& values) const {
    std::vector<double> factor(packed(images_, 0));
    std::vector<double> product(factor.size());
    for (int image = 0; image < images_; ++image) {
      double rest = 1;
      for (int earlier = 0; earlier < image; ++earlier) {
        const std::optional<ParameterHandle>& handle = partials_[packed(image - 1, earlier)];
        const double partial = handle ? std::tanh(values[*handle]) : 0;
        factor[packed(image, earlier)] = rest * partial;
        rest *= std::sqrt(1 - partial * partial);
        for (int k = 0; k <= earlier; ++k) {
          product[packed(image, earlier)] += factor[packed(image, k)] * factor[packed(earlier, k)];
        }
      }
      factor[packed(image, image)] = rest;
    }
    return product;
  }

 private:
  int images_;
  std::vector<std::optional<ParameterHandle>> partials_;
};

// Photon noise differs tenfold between bands, and a frame's systematics do not. So with several
// bands, the excess noise has correlations of its own.
class FrameNoiseTerm final : public Term {
 public:
  explicit FrameNoiseTerm(ModelBuilder& model)
      : images_(static_cast<int>(model.lens().images.size())), stated_(model, kFrameCorrelation) {
    if (model.options().carma.p > 1) {
      throw std::invalid_argument("model.frame_noise needs a DRW source; use model.shared_noise");
    }
    if (model.lens().bands.size() > 1 && model.options().excess_noise != ExcessNoise::none) {
      excess_.emplace(model, kExcessCorrelation);
    }
  }

  std::string description() const override {
    return "noise: correlated between the images of a frame";
  }

  void set(const Values& values, SystemWriter& system) const override {
    const std::vector<double> stated = stated_.matrix(values);
    const std::vector<double> excess = excess_ ? excess_->matrix(values) : stated;
    for (int image = 1; image < images_; ++image) {
      for (int earlier = 0; earlier < image; ++earlier) {
        system.correlate_frames({earlier, image}, stated[packed(image, earlier)],
                                excess[packed(image, earlier)]);
      }
    }
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    if (a.frame != b.frame || a.point == b.point) return 0;
    const std::size_t entry = packed(a.image, b.image);
    return a.scaled_error * b.scaled_error * stated_.matrix(values)[entry] +
           a.excess_sd * b.excess_sd * excess_.value_or(stated_).matrix(values)[entry];
  }

 private:
  int images_;
  Correlations stated_;
  std::optional<Correlations> excess_;
};

}  // namespace

const TermFactory kFrameNoiseTerm = make_term<FrameNoiseTerm>;

}  // namespace lenslag
