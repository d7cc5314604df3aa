// A CARMA process as a chain of filters, one a root. It is slow, but accurate for any roots.
#pragma once

#include <vector>

#include "kernels/filter/carma/carma_process.h"

namespace lenslag {

class CascadeForm {
 public:
  using Row = std::array<double, kMaxCarmaOrder + 1>;
  using Matrix = std::array<Row, kMaxCarmaOrder + 1>;

  explicit CascadeForm(const CarmaProcess& process);

  const Row& loading() const { return loading_; }
  const Matrix& covariance() const { return covariance_; }
  Matrix transition(double step) const;
  double autocovariance(double lag) const;

 private:
  std::size_t size_;
  Row loading_{};
  Matrix covariance_{};
  Matrix drift_{};
  // exp(drift t) - 1 at each t = digit x 16^place x unit: 15 digits a place.
  double unit_;
  std::vector<Matrix> departures_;
};

// The power spectrum at zero frequency, per unit of frequency on both sides.
double power_at_zero(const CarmaProcess& process);

}  // namespace lenslag
