// Gaussian processes by dense linear algebra, as an independent check of the filters.
#pragma once

#include <functional>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/support/random.h"

namespace lenslag::testing {

struct DensePoint {
  double time = 0;  // as observed
  double value = 0;
  double error = 0;
  int image = 0;
  int band = 0;
  int telescope = 0;
};

std::vector<DensePoint> dense_points(const Lens& lens);

// In long double. The kernel takes indices by point, and includes the noise.
class DenseGaussian {
 public:
  DenseGaussian(std::size_t size,
                const std::function<long double(std::size_t, std::size_t)>& kernel);

  double log_density(const std::vector<double>& values) const;
  // Maximised over the coefficients of the columns.
  double profile_log_density(const std::vector<double>& values,
                             const std::vector<std::vector<double>>& columns) const;
  // a' K^-1 b.
  double product(const std::vector<double>& a, const std::vector<double>& b) const;

 private:
  std::vector<long double> whiten(const std::vector<double>& values) const;
  double whitened_log_density(const std::vector<long double>& white) const;

  std::size_t size_;
  std::vector<long double> factor_;
};

// Noise-like magnitudes at awkward times: repeats, whole days that tie when shifted, and long gaps.
Lens awkward_lens(RandomStream& random, int images, int bands, int epochs);

// Calls `check` once with each SIMD target that this CPU has.
void on_every_simd_target(const std::function<void()>& check);

}  // namespace lenslag::testing
