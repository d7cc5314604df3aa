#include "kernels/model/disc_source.h"

#include <cmath>
#include <stdexcept>

#include "kernels/filter/drw_filter.h"
#include "kernels/filter/drw_source.h"
#include "kernels/filter/log_parameter.h"
#include "kernels/model/wavelengths.h"

namespace lenslag {
namespace {

// The two poles lie this factor below and above the smoothing, as a thin disc's g and y bands do.
constexpr double kPoleRatio = 1.6;
// A response that delays also smooths. With less than this, the bands would show the driver's
// derivative: white noise common to the images, which fakes a delay of zero.
constexpr double kLeastSmoothingPerLag = 0.4;
// Quasars remember for months. A faster source would pass for the noise that images share in a
// night, and leave the quasar to microlensing.
constexpr double kShortestTimescaleDays = 10;
constexpr double kThinDiscExponent = 4.0 / 3;
// Of a bright quasar at redshift 2, from u to y.
constexpr double kTypicalLagDays = 3;
constexpr double kTypicalAmplitudeSlope = 0.479;  // MacLeod et al. (2010)

}  // namespace

bool has_disc_source(const Lens& lens, const ModelOptions& options) {
  const bool one_band = lens.bands.size() == 1;
  const bool wanted =
      options.source_smoothing || (!one_band && options.band_coupling == BandCoupling::disc);
  if (wanted && options.carma.p > 1) {
    throw std::invalid_argument("a CARMA source takes neither model.source_smoothing nor a disc");
  }
  if (wanted && !one_band && options.band_coupling != BandCoupling::disc) {
    throw std::invalid_argument(
        "with several bands, model.source_smoothing needs model.band_coupling=disc");
  }
  return wanted;
}

DiscSource::DiscSource(const Lens& magnitudes, const ModelOptions& options) {
  using Role = Parameter::Role;
  const std::vector<Parameter> driver = DrwSource(magnitudes, BandCoupling::simple).parameters();
  parameters_ = {driver[magnitudes.bands.size() / 2], driver[magnitudes.bands.size()],
                 log_parameter("smoothing", Role::shape, {0.02, 300}, 2)};
  parameters_[kSigma].name = "sigma";
  parameters_[kTau].bounds.low = std::log(kShortestTimescaleDays);
  // Real lenses show 1 to 15 days; the lower tail reaches an unsmoothed walk.
  parameters_[kSmoothing].unit = "d";
  parameters_[kSmoothing].prior = Prior::normal(std::log(2.0), 1.6);
  if (magnitudes.bands.size() > 1) {
    colours_ = band_colours(magnitudes, options);
    // Time dilation stretches the lag, but the rest wavelength, and so the disc, is smaller.
    const double lag = kTypicalLagDays * std::cbrt(3 / (1 + options.redshift));
    parameters_.push_back({"disc_lag",
                           Role::shape,
                           Parameter::Scale::linear,
                           {-30, 60},
                           lag / 2,
                           "d",
                           Prior::normal(lag, lag)});
    parameters_.push_back({"source_slope",
                           Role::shape,
                           Parameter::Scale::linear,
                           {-2, 3},
                           kTypicalAmplitudeSlope,
                           "",
                           Prior::normal(kTypicalAmplitudeSlope, 0.4)});
  }
  rates_.resize(colours_.empty() ? 2 : 3);
  covariance_.resize(rates_.size() * rates_.size());
  loadings_.resize(magnitudes.bands.size() * rates_.size());
}

double DiscSource::relative_lag(double colour) {
  static const double u_to_y = std::pow(971 / kPivotNanometres, kThinDiscExponent) -
                               std::pow(367 / kPivotNanometres, kThinDiscExponent);
  return std::expm1(kThinDiscExponent * colour) / u_to_y;
}

void DiscSource::set_coordinates(std::span<const LaneValues> coordinates,
                                 std::span<bool, kLanes> /*valid*/) {
  const std::size_t size = dimension();
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const double rate = rates_[0][lane] = std::exp(-coordinates[kTau][lane]);
    if (colours_.empty()) {
      const double pole = std::exp(coordinates[kSmoothing][lane]);
      rates_[1][lane] = rate + 1 / pole;
      loadings_[0][lane] = 1 + pole * rate;
      loadings_[1][lane] = -loadings_[0][lane];
    } else {
      set_bands(coordinates, lane);
    }
    const double drive = std::exp(2 * coordinates[kSigma][lane]);
    for (std::size_t k = 0; k < size * size; ++k) {
      covariance_[k][lane] = drive / (rates_[k / size][lane] + rates_[k % size][lane]);
    }
  }
}

void DiscSource::set_bands(std::span<const LaneValues> coordinates, std::size_t lane) {
  const double rate = rates_[0][lane];
  const double smoothing = std::hypot(std::exp(coordinates[kSmoothing][lane]),
                                      kLeastSmoothingPerLag * coordinates[kLag][lane]);
  const double fast = smoothing / kPoleRatio;
  const double slow = smoothing * kPoleRatio;
  rates_[1][lane] = rate + 1 / fast;
  rates_[2][lane] = rate + 1 / slow;
  for (std::size_t band = 0; band < colours_.size(); ++band) {
    const double amplitude = std::exp(-coordinates[kSlope][lane] * colours_[band]);
    const double lag = smoothing + coordinates[kLag][lane] * relative_lag(colours_[band]);
    const double slow_share = (lag - fast) / (slow - fast);
    LaneValues* loading = &loadings_[3 * band];
    loading[1][lane] = -amplitude * (1 - slow_share) * (1 + fast * rate);
    loading[2][lane] = -amplitude * slow_share * (1 + slow * rate);
    loading[0][lane] = -loading[1][lane] - loading[2][lane];
  }
}

std::span<const LaneValues> DiscSource::loading(int band) const {
  return std::span(loadings_).subspan(band * dimension(), dimension());
}

void DiscSource::transitions(std::span<const LaneValues> steps, std::span<LaneValues> out) const {
  decay_factors(steps, rates_, out);
}

}  // namespace lenslag
