// The disc is smaller in bluer bands, so the same stars magnify it more: a factor for each band.
#include "kernels/model/terms/terms.h"

namespace lenslag {
namespace {

constexpr Quantity kMicrolensingRatio{
    "microlensing_ratio", "", Parameter::Role::microlensing, {0.2, 5}, 1, 1, 0.4};

class MicrolensingRatioTerm final : public Term {
 public:
  explicit MicrolensingRatioTerm(ModelBuilder& model) : curves_(model.lens().curves) {
    for (const std::string& band : std::span(model.lens().bands).subspan(1)) {
      ratios_.push_back(model.add_parameter(kMicrolensingRatio, band));
    }
  }

  std::string description() const override { return "microlensing: a factor for each band"; }

  void amplify(const Values& values, std::span<Gains> gains) const override {
    for (std::size_t c = 0; c < curves_.size(); ++c) {
      if (curves_[c].band == 0) continue;
      gains[c][Component::microlensing] *= values[ratios_[curves_[c].band - 1]];
      gains[c][Component::source_drift] *= values[ratios_[curves_[c].band - 1]];
    }
  }

 private:
  std::span<const Curve> curves_;
  std::vector<ParameterHandle> ratios_;
};

}  // namespace

const TermFactory kMicrolensingRatioTerm = make_term<MicrolensingRatioTerm>;

}  // namespace lenslag
