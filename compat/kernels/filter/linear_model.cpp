// The superseded constructor of LinearModel.
#include "kernels/filter/linear_model.h"

#include "kernels/model/term_sum.h"

namespace lenslag {

LinearModel::LinearModel(const Lens& magnitudes, const ModelOptions& options,
                         std::span<const double> surprises)
    : LinearModel(TermSum(magnitudes, options, surprises).linear()) {}

}  // namespace lenslag
