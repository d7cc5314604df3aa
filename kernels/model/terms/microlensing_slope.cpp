// The disc is smaller in bluer bands, so microlensing falls as a power of the wavelength.
#include <cmath>

#include "kernels/model/terms/terms.h"
#include "kernels/model/wavelengths.h"

namespace lenslag {

// From a disc much smaller than the caustics (0) to a thin one that they resolve (about 4/3).
const Quantity kMicrolensingSlope{
    "microlensing_slope",    "", Parameter::Role::microlensing, {-1.5, 3}, 0.5, 0.5, 0.5,
    Parameter::Scale::linear};

namespace {

class MicrolensingSlopeTerm final : public Term {
 public:
  explicit MicrolensingSlopeTerm(ModelBuilder& model)
      : curves_(model.lens().curves),
        colours_(band_colours(model.lens(), model.options())),
        slope_(model.add_parameter(kMicrolensingSlope)) {}

  std::string description() const override { return "microlensing: a power law of wavelength"; }

  void amplify(const Values& values, std::span<Gains> gains) const override {
    for (std::size_t c = 0; c < curves_.size(); ++c) {
      gains[c][Component::microlensing] *= std::exp(-values[slope_] * colours_[curves_[c].band]);
    }
  }

 private:
  std::span<const Curve> curves_;
  std::vector<double> colours_;
  ParameterHandle slope_;
};

}  // namespace

const TermFactory kMicrolensingSlopeTerm = make_term<MicrolensingSlopeTerm>;

}  // namespace lenslag
