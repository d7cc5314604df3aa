// A mixture of normal distributions that follows a cloud of points through its modes and bends.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/support/random.h"

namespace lenslag {

struct NormalComponent {
  std::vector<double> mean;
  std::vector<double> factor;   // Cholesky's, packed by rows
  std::vector<double> inverse;  // of the factor
  double weight = 0;
  double log_height = 0;  // of the weighted density at the mean, less the constant in 2 pi

  double log_density(const double* point) const;
};

class CloudMixture {
 public:
  // `points` are by rows. With too few to have a shape, it is the standard normal distribution.
  CloudMixture(std::span<const double> points, std::size_t dimension, RandomStream& random);

  // Up to a constant.
  double log_density(std::span<const double> point) const;
  void draw(std::span<double> point, RandomStream& random) const;
  // A draw less the mean of its component.
  const NormalComponent& draw_offset(std::span<double> offset, RandomStream& random) const;

  std::size_t size() const { return components_.size(); }

 private:
  std::vector<NormalComponent> components_;
};

}  // namespace lenslag
