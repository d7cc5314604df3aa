// A second damped random walk in the source, with a timescale of days.
#include "kernels/model/terms/terms.h"

namespace lenslag {
namespace {

constexpr Quantity kFastSourceSd{
    "fast_source_sd", "mag", Parameter::Role::shape, {1e-4, 1}, 0.005, 0.002, 1.2};
constexpr Quantity kFastSourceTimescale{
    "fast_source_tau", "d", Parameter::Role::shape, {1, 30}, 5, 5, 0.7};

class FastSourceTerm final : public Term {
 public:
  explicit FastSourceTerm(ModelBuilder& model)
      : Term(Component::source),
        sd_(model.add_parameter(kFastSourceSd)),
        timescale_(model.add_parameter(kFastSourceTimescale)),
        state_(model.add_decay([](const Curve&) { return 1.0; })) {}

  std::string description() const override { return "source: a second, fast damped random walk"; }

  void set(const Values& values, SystemWriter& system) const override {
    system.set(state_, values[sd_], values[timescale_]);
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    return decay_covariance(values[sd_], values[timescale_], a, b);
  }

 private:
  ParameterHandle sd_;
  ParameterHandle timescale_;
  DecayHandle state_;
};

}  // namespace

const TermFactory kFastSourceTerm = make_term<FastSourceTerm>;

}  // namespace lenslag
