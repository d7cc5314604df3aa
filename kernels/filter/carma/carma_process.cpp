#include "kernels/filter/carma/carma_process.h"

#include <cmath>

namespace lenslag {

CarmaProcess carma_from_coordinates(CarmaOrder order, std::span<const double> coordinates) {
  CarmaProcess process;
  const double* next = coordinates.data();
  process.variability = std::exp(*next++);
  for (int factor = 0; factor < order.p / 2; ++factor) {
    const double natural = std::exp(-*next++);
    const double damping = std::exp(-*next++) / 2;
    const double discriminant = (damping - 1) * (damping + 1);
    if (discriminant < 0) {
      process.add_root({natural * damping, natural * std::sqrt(-discriminant)});
    } else {
      const double spread = damping + std::sqrt(discriminant);
      process.add_root({natural * spread});
      process.add_root({natural / spread});
    }
  }
  if (order.p % 2 == 1) process.add_root({std::exp(-*next++)});
  process.q = order.q;
  for (std::size_t j = 1; j <= process.q; ++j) {
    process.moving_average[j] = process.moving_average[j - 1] * std::exp(*next++);
  }
  return process;
}

std::array<double, 2> factor_of_timescales(double first, double second) {
  return {(first + second) / 2, -std::log(2 * std::cosh((first - second) / 2))};
}

CarmaProcess carma_from_drw(double sigma, double tau) {
  CarmaProcess process;
  process.variability = sigma / std::sqrt(2 / tau + 2 / kVariabilityDays);
  process.add_root({1 / tau});
  return process;
}

}  // namespace lenslag
