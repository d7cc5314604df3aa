// Strong microlensing resolves the disc, and then no smooth law of wavelength describes it: each
// band of such an image drifts by itself. That costs a state a band, so the images are named.
#include <algorithm>

#include "kernels/model/terms/terms.h"

namespace lenslag {

const Quantity kCurveDrift{"curve_drift", "mag", Parameter::Role::microlensing, {1e-4, 3}, 0.03,
                           0.03,          1.5};

namespace {

class CurveDriftTerm final : public Term {
 public:
  explicit CurveDriftTerm(ModelBuilder& model) {
    const Lens& lens = model.lens();
    for (int image = 0; image < std::ssize(lens.images); ++image) {
      if (std::ranges::count(model.options().drifting_images, lens.images[image]) == 0) continue;
      Drift& drift = drifts_.emplace_back(
          Drift{image, model.add_parameter(kCurveDrift, lens.images[image]), {}});
      for (const Curve& own : lens.curves) {
        if (own.image != image) continue;
        drift.states.push_back(
            model.add_decay([&](const Curve& curve) { return &curve == &own ? 1.0 : 0.0; }));
      }
    }
  }

  std::string description() const override { return "colours: a slow drift for each band"; }

  void set(const Values& values, SystemWriter& system) const override {
    for (const Drift& drift : drifts_) {
      for (const DecayHandle state : drift.states) system.set(state, values[drift.sd], kDriftDays);
    }
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    const auto drift = std::ranges::find(drifts_, a.image, &Drift::image);
    if (drift == drifts_.end() || a.image != b.image || a.band != b.band) return 0;
    return decay_covariance(values[drift->sd], kDriftDays, a, b);
  }

 private:
  struct Drift {
    int image;
    ParameterHandle sd;
    std::vector<DecayHandle> states;
  };

  std::vector<Drift> drifts_;
};

}  // namespace

const TermFactory kCurveDriftTerm = make_term<CurveDriftTerm>;

}  // namespace lenslag
