// White noise beyond the stated errors, for each image, or for each image and telescope.
#include <map>
#include <utility>

#include "kernels/model/terms/terms.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// In units of the median stated error.
constexpr Quantity kExcessNoise{
    "excess_noise", "mag", Parameter::Role::noise, {1.0 / 30, 1000}, 0.5, 0.5, 1.5};

class ExcessNoiseTerm final : public Term {
 public:
  explicit ExcessNoiseTerm(ModelBuilder& model) {
    const Lens& lens = model.lens();
    const bool by_telescope =
        model.options().excess_noise == ExcessNoise::telescope && lens.telescopes.size() > 1;
    std::map<std::pair<int, int>, int> numbers;
    std::vector<std::vector<double>> errors;
    std::vector<std::string> owners;
    for (const Curve& curve : lens.curves) {
      for (std::size_t i = 0; i < curve.size(); ++i) {
        const int telescope = by_telescope ? curve.telescope[i] : 0;
        const auto [group, is_new] =
            numbers.emplace(std::pair{curve.image, telescope}, numbers.size());
        if (is_new) {
          errors.emplace_back();
          owners.push_back(lens.images[curve.image] +
                           (by_telescope ? "_" + lens.telescopes[telescope] : ""));
        }
        errors[group->second].push_back(curve.error[i]);
        groups_.push_back(group->second);
      }
    }
    for (std::size_t group = 0; group < owners.size(); ++group) {
      sds_.push_back(model.add_parameter(kExcessNoise, owners[group], median(errors[group])));
    }
    model.set_noise_groups(groups_, sds_.size());
  }

  std::string description() const override { return "noise: white, beyond the stated errors"; }

  void set(const Values& values, SystemWriter& system) const override {
    for (std::size_t group = 0; group < sds_.size(); ++group) {
      system.set_excess_noise(group, values[sds_[group]]);
    }
  }

  double covariance(const Values& values, const Observation& a,
                    const Observation& b) const override {
    const double sd = values[sds_[groups_[a.point]]];
    return a.point == b.point ? sd * sd : 0;
  }

 private:
  std::vector<int> groups_;
  std::vector<ParameterHandle> sds_;
};

}  // namespace

const TermFactory kExcessNoiseTerm = make_term<ExcessNoiseTerm>;

}  // namespace lenslag
