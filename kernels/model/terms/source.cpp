// The quasar's own variability: a DRW, a CARMA process, or a DRW seen through a disc.
#include <cmath>

#include "kernels/model/disc_source.h"
#include "kernels/model/terms/terms.h"

namespace lenslag {
namespace {

class SourceTerm final : public Term {
 public:
  explicit SourceTerm(ModelBuilder& model) : Term(Component::source) {
    const ModelOptions& options = model.options();
    std::unique_ptr<SourceProcess> source;
    if (has_disc_source(model.lens(), options)) {
      source = std::make_unique<DiscSource>(model.lens(), options);
      description_ = "source: a damped random walk, smoothed by the disc";
    } else {
      source = make_source(model.lens(), options);
      description_ = options.carma.p == 1 ? "source: a damped random walk"
                                          : "source: CARMA(" + std::to_string(options.carma.p) +
                                                "," + std::to_string(options.carma.q) + ")";
    }
    source_ = source.get();
    model.set_source(std::move(source));
  }

  std::string description() const override { return description_; }

  // The later band's loading, the transition, the stationary covariance, the earlier one's loading.
  double covariance(const Values& /*values*/, const Observation& a,
                    const Observation& b) const override {
    const std::size_t size = source_->dimension();
    LaneValues step;
    step.fill(std::abs(a.time - b.time));
    std::vector<LaneValues> transition(source_->diagonal() ? size : size * size);
    source_->transitions({&step, 1}, transition);
    const auto later = source_->loading((a.time > b.time ? a : b).band);
    const auto earlier = source_->loading((a.time > b.time ? b : a).band);
    double sum = 0;
    for (std::size_t entry = 0; entry < transition.size(); ++entry) {
      const std::size_t row = source_->diagonal() ? entry : entry / size;
      for (std::size_t k = 0; k < size; ++k) {
        sum += later[row][0] * transition[entry][0] *
               source_->stationary_covariance()[entry % size * size + k][0] * earlier[k][0];
      }
    }
    return sum;
  }

 private:
  const SourceProcess* source_ = nullptr;
  std::string description_;
};

}  // namespace

const TermFactory kSourceTerm = make_term<SourceTerm>;

}  // namespace lenslag
