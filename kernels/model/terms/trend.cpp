// Each band's mean, and a polynomial for each curve: the microlensing of Tak et al. (2017).
#include "kernels/model/terms/terms.h"

namespace lenslag {
namespace {

class TrendTerm final : public Term {
 public:
  explicit TrendTerm(ModelBuilder& model) : order_(model.options().microlensing_order) {
    model.regression().add_trends(model.lens(), model.options());
  }

  std::string description() const override {
    return order_ == 0 ? "a constant for each curve"
                       : "microlensing: polynomials of order " + std::to_string(order_);
  }

 private:
  int order_;
};

}  // namespace

const TermFactory kTrendTerm = make_term<TrendTerm>;

}  // namespace lenslag
