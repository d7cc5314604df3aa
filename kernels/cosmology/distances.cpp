#include "kernels/cosmology/distances.h"

#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <numbers>

namespace lenslag {
namespace {

constexpr double kLightSpeed = 299792.458;             // km/s
constexpr double kMegaparsec = 3.0856775814913673e19;  // km
constexpr double kSecondsInDay = 86400;
constexpr double kArcsecond = std::numbers::pi / (180 * 3600);

// In ln(1 + z) the integrand is so smooth that one Gauss rule gives twelve digits up to z = 100.
double comoving_distance_between(const Cosmology& cosmology, double z_near, double z_far) {
  const auto integrand = [&](double log_stretch) {
    const double stretch = std::exp(log_stretch);
    return stretch / std::sqrt(1 + cosmology.omega_m * (stretch * stretch * stretch - 1));
  };
  return kLightSpeed / cosmology.h0 *
         boost::math::quadrature::gauss<double, 30>::integrate(integrand, std::log1p(z_near),
                                                               std::log1p(z_far));
}

}  // namespace

double comoving_distance(const Cosmology& cosmology, double z) {
  return comoving_distance_between(cosmology, 0, z);
}

double time_delay_distance(const Cosmology& cosmology, double z_lens, double z_source) {
  const double to_lens = comoving_distance(cosmology, z_lens);
  const double beyond = comoving_distance_between(cosmology, z_lens, z_source);
  return to_lens * (to_lens + beyond) / beyond;
}

double fermat_delay(double distance, double fermat) {
  return distance * kMegaparsec / kLightSpeed / kSecondsInDay * fermat * kArcsecond * kArcsecond;
}

}  // namespace lenslag
