#include "kernels/shift/added_flux.h"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// The faintest point keeps a fifth of its flux, so that its magnitude stays usable.
constexpr double kMostOfFaintestFlux = 0.8;
// An image may seem to vary up to three times as much as the first.
constexpr double kLeastAddedShare = -2;
constexpr int kAddedFluxBits = 8;
constexpr int kAddedFluxPasses = 2;

double flux_over(double magnitude, double reference) {
  return std::pow(10.0, -0.4 * (magnitude - reference));
}

}  // namespace

Lens without_added_flux(Lens lens, std::span<const double> shares) {
  for (std::size_t c = 0; c < shares.size(); ++c) {
    Curve& curve = lens.curves.at(c);
    const double reference = median(curve.value);
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const double kept = 1 - shares[c] / flux_over(curve.value[i], reference);
      curve.value[i] -= 2.5 * std::log10(kept);
      curve.error[i] /= kept;
    }
  }
  return lens;
}

// The errors scale with the values, so chi^2 is that of the fluxes and favours no share by itself.
std::vector<double> fit_added_flux(const Lens& lens, const Delays& delays,
                                   SplineSettings settings) {
  settings.rounds = 0;
  std::vector<double> shares(lens.curves.size());
  for (int pass = 0; pass < (lens.images.size() > 2 ? kAddedFluxPasses : 1); ++pass) {
    for (std::size_t c = 0; c < shares.size(); ++c) {
      const Curve& curve = lens.curves[c];
      if (&*std::ranges::find(lens.curves, curve.band, &Curve::band) == &curve) continue;
      const auto chi2 = [&](double share) {
        shares[c] = share;
        return fit_splines_at(without_added_flux(lens, shares), delays, settings).chi2;
      };
      const double most =
          kMostOfFaintestFlux * flux_over(std::ranges::max(curve.value), median(curve.value));
      const double best =
          boost::math::tools::brent_find_minima(chi2, kLeastAddedShare, most, kAddedFluxBits).first;
      shares[c] = best;
    }
  }
  return shares;
}

}  // namespace lenslag
