#include "tests/support/dense_terms.h"

#include "kernels/support/statistics.h"
#include "tests/support/dense_gaussian.h"

namespace lenslag::testing {

double dense_log_likelihood(TermModel& model, const std::vector<double>& point) {
  const std::vector<double> matrix = model.dense_covariance(point);
  const LinearModel& linear = model.linear();
  const std::size_t size = model.magnitudes().point_count();
  const DenseGaussian gaussian(size, [&](std::size_t i, std::size_t j) {
    long double sum = matrix[i * size + j];
    for (std::size_t k = 0; k < linear.size(); ++k) {
      const long double sd = linear.prior_sds()[k];
      sum += sd * sd * linear.series()[k][i] * linear.series()[k][j];
    }
    return sum;
  });
  return gaussian.log_density(linear.series().back());
}

double mean_mock_chi_squared(TermModel& model, const std::vector<double>& point, int mocks,
                             RandomStream& random) {
  const std::vector<double> matrix = model.dense_covariance(point);
  const Lens& lens = model.magnitudes();
  const std::size_t size = lens.point_count();
  const DenseGaussian gaussian(size,
                               [&](std::size_t i, std::size_t j) { return matrix[i * size + j]; });
  const std::vector<double> zeros(model.linear().size());
  double sum = 0;
  for (int n = 0; n < mocks; ++n) {
    std::vector<double> centred;
    const Lens mock = model.simulate(point, zeros, random);
    for (std::size_t c = 0; c < mock.curves.size(); ++c) {
      const double centre = median(lens.curves[c].value);
      for (const double value : mock.curves[c].value) centred.push_back(value - centre);
    }
    sum += gaussian.product(centred, centred);
  }
  return sum / mocks / static_cast<double>(size);
}

}  // namespace lenslag::testing
