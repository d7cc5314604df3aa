// Each band of the source also drifts by itself, as its emission lines echo the disc over years and
// its share of host light departs from any smooth law. Every image shows that at its delay.
#include "kernels/model/terms/terms.h"

namespace lenslag {

const Quantity kBandDrift{"band_drift", "mag", Parameter::Role::shape, {1e-4, 1}, 0.01, 0.01, 1.5};

namespace {

class BandDriftTerm final : public Term {
 public:
  explicit BandDriftTerm(ModelBuilder& model)
      : Term(Component::source), sd_(model.add_parameter(kBandDrift)) {
    for (int band = 0; band < std::ssize(model.lens().bands); ++band) {
      states_.push_back(
          model.add_decay([band](const Curve& curve) { return curve.band == band ? 1.0 : 0.0; }));
    }
  }

  std::string description() const override { return "source: a slow drift of each band"; }

  void set(const Values& values, SystemWriter& system) const override {
    for (const DecayHandle state : states_) system.set(state, values[sd_], kDriftDays);
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    return a.band == b.band ? decay_covariance(values[sd_], kDriftDays, a, b) : 0;
  }

 private:
  ParameterHandle sd_;
  std::vector<DecayHandle> states_;
};

}  // namespace

const TermFactory kBandDriftTerm = make_term<BandDriftTerm>;

}  // namespace lenslag
