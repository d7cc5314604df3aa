// Each image's colour drifts, in proportion to the log of the wavelength. It takes up what the
// power laws of the source and of microlensing miss, with one state an image.
#include "kernels/model/terms/terms.h"
#include "kernels/model/wavelengths.h"

namespace lenslag {

const Quantity kColourSlopeDrift{
    "colour_drift", "mag", Parameter::Role::microlensing, {1e-4, 3}, 0.02, 0.02, 1.5};

namespace {

constexpr double kColourSlopeDays = 1000;

class ColourSlopeTerm final : public Term {
 public:
  explicit ColourSlopeTerm(ModelBuilder& model)
      : colours_(band_colours(model.lens(), model.options())) {
    for (int image = 0; image < std::ssize(model.lens().images); ++image) {
      sds_.push_back(model.add_parameter(kColourSlopeDrift, model.lens().images[image]));
      states_.push_back(model.add_decay(
          [&](const Curve& curve) { return curve.image == image ? colours_[curve.band] : 0; }));
    }
  }

  std::string description() const override { return "colours: a drifting slope for each image"; }

  void set(const Values& values, SystemWriter& system) const override {
    for (std::size_t image = 0; image < states_.size(); ++image) {
      system.set(states_[image], values[sds_[image]], kColourSlopeDays);
    }
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    if (a.image != b.image) return 0;
    return colours_[a.band] * colours_[b.band] *
           decay_covariance(values[sds_[a.image]], kColourSlopeDays, a, b);
  }

 private:
  std::vector<double> colours_;
  std::vector<ParameterHandle> sds_;
  std::vector<DecayHandle> states_;
};

}  // namespace

const TermFactory kColourSlopeTerm = make_term<ColourSlopeTerm>;

}  // namespace lenslag
