// A damped random walk for each image: microlensing over weeks, and red noise in the photometry.
#include "kernels/model/terms/terms.h"

namespace lenslag {

const Quantity kFastMicrolensing{
    "fast_microlensing", "mag", Parameter::Role::microlensing, {1e-4, 1}, 0.01, 0.003, 1.8};
const Quantity kFastMicrolensingTimescale{
    "fast_microlensing_tau", "d", Parameter::Role::microlensing, {10, 1000}, 100, 100, 0.8};

namespace {

class FastMicrolensingTerm final : public Term {
 public:
  explicit FastMicrolensingTerm(ModelBuilder& model) : Term(Component::microlensing) {
    for (int image = 0; image < std::ssize(model.lens().images); ++image) {
      sds_.push_back(model.add_parameter(kFastMicrolensing, model.lens().images[image]));
      states_.push_back(model.add_decay(only_image(image)));
    }
    timescale_ = model.add_parameter(kFastMicrolensingTimescale);
  }

  std::string description() const override {
    return "microlensing: a damped random walk for each image";
  }

  void set(const Values& values, SystemWriter& system) const override {
    for (std::size_t image = 0; image < states_.size(); ++image) {
      system.set(states_[image], values[sds_[image]], values[timescale_]);
    }
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    if (a.image != b.image) return 0;
    return decay_covariance(values[sds_[a.image]], values[timescale_], a, b);
  }

 private:
  std::vector<ParameterHandle> sds_;
  ParameterHandle timescale_{};
  std::vector<DecayHandle> states_;
};

}  // namespace

const TermFactory kFastMicrolensingTerm = make_term<FastMicrolensingTerm>;

}  // namespace lenslag
