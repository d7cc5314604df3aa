// One factor on all the stated errors.
#include "kernels/model/terms/terms.h"

namespace lenslag {
namespace {

constexpr Quantity kErrorScale{"error_scale", "", Parameter::Role::noise, {0.2, 20}, 1, 1, 0.3};

class ErrorScaleTerm final : public Term {
 public:
  explicit ErrorScaleTerm(ModelBuilder& model) : scale_(model.add_parameter(kErrorScale)) {}

  std::string description() const override { return "noise: a factor on the stated errors"; }

  void set(const Values& values, SystemWriter& system) const override {
    system.scale_errors(values[scale_]);
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    return a.point == b.point ? (values[scale_] * values[scale_] - 1) * a.error * a.error : 0;
  }

 private:
  ParameterHandle scale_;
};

}  // namespace

const TermFactory kErrorScaleTerm = make_term<ErrorScaleTerm>;

}  // namespace lenslag
