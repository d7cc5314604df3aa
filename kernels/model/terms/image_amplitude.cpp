// A factor on the source for each image. Host or lens light in the flux dilutes the variations, and
// microlensing magnifies the part that varies more or less than the rest.
#include <cmath>

#include "kernels/model/terms/terms.h"
#include "kernels/model/wavelengths.h"

namespace lenslag {
namespace {

// Real lenses show ratios of 0.7 to 1.35. The scale is linear, so that an image can show nothing.
constexpr Quantity kImageAmplitude{"amplitude", "",   Parameter::Role::microlensing, {0, 3}, 1,
                                   1,           0.15, Parameter::Scale::linear};
// Galaxies are redder than quasars, so they dilute the red bands more.
constexpr Quantity kImageAmplitudeSlope{
    "amplitude_slope",       "", Parameter::Role::microlensing, {-2, 2}, 0, 0, 0.15,
    Parameter::Scale::linear};

class ImageAmplitudeTerm final : public Term {
 public:
  explicit ImageAmplitudeTerm(ModelBuilder& model) : curves_(model.lens().curves) {
    const Lens& lens = model.lens();
    for (const std::string& image : lens.images) {
      amplitudes_.push_back(model.add_parameter(kImageAmplitude, image));
    }
    if (lens.bands.size() == 1 || model.options().band_coupling != BandCoupling::disc) return;
    colours_ = band_colours(lens, model.options());
    for (const std::string& image : lens.images) {
      slopes_.push_back(model.add_parameter(kImageAmplitudeSlope, image));
    }
  }

  std::string description() const override { return "source: an amplitude for each image"; }

  void amplify(const Values& values, std::span<Gains> gains) const override {
    for (std::size_t c = 0; c < curves_.size(); ++c) {
      const Curve& curve = curves_[c];
      double factor = values[amplitudes_[curve.image]];
      if (!slopes_.empty())
        factor *= std::exp(-values[slopes_[curve.image]] * colours_[curve.band]);
      gains[c][Component::source] *= factor;
      gains[c][Component::source_drift] *= factor;
    }
  }

 private:
  std::span<const Curve> curves_;
  std::vector<double> colours_;
  std::vector<ParameterHandle> amplitudes_;
  std::vector<ParameterHandle> slopes_;
};

}  // namespace

const TermFactory kImageAmplitudeTerm = make_term<ImageAmplitudeTerm>;

}  // namespace lenslag
