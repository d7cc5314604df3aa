// Smooth microlensing: an integrated random walk for each image, also in a double. With one process
// for their difference, the source has to absorb half of a caustic crossing, and the fit flees to a
// delay that hides it.
#include "kernels/model/terms/terms.h"

namespace lenslag {

const Quantity kSlowMicrolensing{
    "slow_microlensing", "mag", Parameter::Role::microlensing, {1e-4, 10}, 0.03, 0.015, 1.8};

namespace {

class SlowMicrolensingTerm final : public Term {
 public:
  explicit SlowMicrolensingTerm(ModelBuilder& model)
      : Term(Component::microlensing), lead_days_(walk_lead_days(model.lens())) {
    for (int image = 0; image < std::ssize(model.lens().images); ++image) {
      amplitudes_.push_back(model.add_parameter(kSlowMicrolensing, model.lens().images[image]));
      states_.push_back(model.add_walk(only_image(image)));
    }
  }

  std::string description() const override {
    return "microlensing: an integrated random walk for each image";
  }

  void set(const Values& values, SystemWriter& system) const override {
    for (std::size_t image = 0; image < states_.size(); ++image) {
      system.set(states_[image], walk_diffusion(values[amplitudes_[image]]));
    }
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    if (a.image != b.image) return 0;
    return walk_covariance(values[amplitudes_[a.image]], lead_days_, a, b);
  }

 private:
  double lead_days_;
  std::vector<ParameterHandle> amplitudes_;
  std::vector<WalkHandle> states_;
};

}  // namespace

const TermFactory kSlowMicrolensingTerm = make_term<SlowMicrolensingTerm>;

}  // namespace lenslag
