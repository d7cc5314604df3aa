#include "kernels/filter/stochastic_model.h"

#include "kernels/model/term_sum.h"

namespace lenslag {

struct StochasticModel::Terms {
  Terms(Lens magnitudes, const ModelOptions& options)
      : lens(std::move(magnitudes)), surprises(lens.point_count()), sum(lens, options, surprises) {}

  Lens lens;
  std::vector<double> surprises;
  TermSum sum;
};

StochasticModel::StochasticModel(const Lens& magnitudes, const ModelOptions& options)
    : terms_(std::make_shared<Terms>(magnitudes, options)) {}

const std::vector<Parameter>& StochasticModel::parameters() const {
  return terms_->sum.parameters();
}
const std::vector<int>& StochasticModel::noise_groups() const { return terms_->sum.noise_groups(); }
bool StochasticModel::source_only() const { return terms_->sum.source_only(); }
const StateSpace& StochasticModel::system() const { return terms_->sum.system(); }

void StochasticModel::set_coordinates(std::span<const LaneValues> coordinates,
                                      std::span<bool, kLanes> valid) {
  terms_->sum.set_coordinates(coordinates, valid);
}

}  // namespace lenslag
