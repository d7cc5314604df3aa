// A mixture of Student's t distributions that stands in for a posterior, one component a mode.
#pragma once

#include <span>
#include <vector>

#include "kernels/sample/archive.h"
#include "kernels/support/random.h"

namespace lenslag {

struct MixtureComponent {
  double weight = 1;
  std::vector<double> centre;
  std::vector<double> factor;  // the Cholesky factor of the scale matrix, by rows

  double log_volume() const;
  // The scale of one coordinate.
  double spread(std::size_t coordinate) const;
  void exchange(Archive& archive) { archive(weight, centre, factor); }
};

class Mixture {
 public:
  Mixture() = default;
  // The weights need not sum to one.
  explicit Mixture(std::vector<MixtureComponent> components);

  const std::vector<MixtureComponent>& components() const { return components_; }

  // Moves a point by a kernel that is reversible for the mixture, and returns the log of the
  // Hastings factor. The kernel is a preconditioned Crank-Nicolson step for the t distribution: a
  // random walk for a small `step`, and an independent draw at one. With `any_mode` the step ends
  // at the matching place of a component drawn by weight.
  double propose(std::span<double> point, double step, bool any_mode, RandomStream& random);

  // One step of expectation-maximisation on points by rows, which are worth `worth` independent
  // draws each. A component with few draws stays close to what it was.
  void refit(std::span<const double> points, double worth);

  void exchange(Archive& archive);

 private:
  void prepare();
  // Leaves each component's share of the density in shares_.
  double log_density(std::span<const double> point);
  // Leaves the whitened point in white_, and returns its squared length.
  double whiten(const MixtureComponent& component, std::span<const double> point);

  std::vector<MixtureComponent> components_;
  double degrees_ = 0;
  std::vector<double> chances_;  // the weights with a floor, so that light modes are tried too
  std::vector<double> log_heights_;
  std::vector<double> shares_;
  std::vector<double> white_;
};

}  // namespace lenslag
