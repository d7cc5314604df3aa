// Slow microlensing is not quite alike in all bands: each curve of the later images drifts by
// itself. The source takes the first image's share.
#include "kernels/model/terms/terms.h"

namespace lenslag {
namespace {

constexpr Quantity kColourDrift{
    "colour_drift", "mag", Parameter::Role::microlensing, {1e-4, 3}, 0.02, 0.02, 1.5};

class ColourDriftTerm final : public Term {
 public:
  explicit ColourDriftTerm(ModelBuilder& model) : sd_(model.add_parameter(kColourDrift)) {
    for (const Curve& own : model.lens().curves) {
      if (own.image == 0) continue;
      states_.push_back(
          model.add_decay([&](const Curve& curve) { return &curve == &own ? 1.0 : 0.0; }));
    }
  }

  std::string description() const override { return "colours: a slow drift for each curve"; }

  void set(const Values& values, SystemWriter& system) const override {
    for (const DecayHandle state : states_) system.set(state, values[sd_], kDriftDays);
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    if (a.image == 0 || a.image != b.image || a.band != b.band) return 0;
    return decay_covariance(values[sd_], kDriftDays, a, b);
  }

 private:
  ParameterHandle sd_;
  std::vector<DecayHandle> states_;
};

}  // namespace

const TermFactory kColourDriftTerm = make_term<ColourDriftTerm>;

}  // namespace lenslag
