// An integrated random walk in the source.
#include "kernels/model/terms/terms.h"

namespace lenslag {
namespace {

constexpr Quantity kSmoothSource{
    "smooth_source", "mag", Parameter::Role::shape, {1e-4, 100}, 0.03, 0.03, 2.5};

class SmoothSourceTerm final : public Term {
 public:
  explicit SmoothSourceTerm(ModelBuilder& model)
      : Term(Component::source_drift),
        amplitude_(model.add_parameter(kSmoothSource)),
        state_(model.add_walk([](const Curve&) { return 1.0; })),
        lead_days_(walk_lead_days(model.lens())) {}

  std::string description() const override { return "source: an integrated random walk"; }

  void set(const Values& values, SystemWriter& system) const override {
    system.set(state_, walk_diffusion(values[amplitude_]));
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    return walk_covariance(values[amplitude_], lead_days_, a, b);
  }

 private:
  ParameterHandle amplitude_;
  WalkHandle state_;
  double lead_days_;
};

}  // namespace

const TermFactory kSmoothSourceTerm = make_term<SmoothSourceTerm>;

}  // namespace lenslag
