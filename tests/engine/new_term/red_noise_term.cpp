// A whole new term: noise that lasts some nights, in each image. No other file knows of it.
#include <cmath>

#include "kernels/model/term.h"

namespace lenslag {
namespace {

// Its name, unit and role; its bounds and start; the median of its prior, and the sd of the log.
constexpr Quantity kRedNoise{"red_noise", "mag", Parameter::Role::noise, {1e-4, 1}, 0.01,
                             0.01,        1.5};
constexpr double kRedNoiseDays = 6;

class RedNoiseTerm final : public Term {
 public:
  explicit RedNoiseTerm(ModelBuilder& model) : sd_(model.add_parameter(kRedNoise)) {
    for (int image = 0; image < std::ssize(model.lens().images); ++image) {
      states_.push_back(
          model.add_decay([image](const Curve& curve) { return curve.image == image ? 1 : 0; }));
    }
  }

  std::string description() const override { return "noise: red, in each image"; }

  void set(const Values& values, SystemWriter& system) const override {
    for (const DecayHandle state : states_) system.set(state, values[sd_], kRedNoiseDays);
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    if (a.image != b.image) return 0;
    return values[sd_] * values[sd_] * std::exp(-std::abs(a.time - b.time) / kRedNoiseDays);
  }

 private:
  ParameterHandle sd_;
  std::vector<DecayHandle> states_;
};

const bool kRedNoiseRegistered = register_term("red_noise", make_term<RedNoiseTerm>);

}  // namespace
}  // namespace lenslag
