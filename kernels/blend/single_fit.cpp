#include "kernels/blend/single_fit.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "kernels/filter/lens_model.h"

namespace lenslag {
namespace {

// The bands of an accretion disc lag by days.
constexpr double kBandLagSd = 3;

// The prior odds of a knee: one source in five.
constexpr double kKneeOdds = 0.25;

// One sweep over the bands but the best observed, in steps that halve.
void fit_band_lags(BlendModel& model, std::span<const double> point) {
  const Lens& lens = model.magnitudes();
  const int anchor = std::ranges::max(lens.curves, {}, &Curve::size).band;
  for (int band = 0; band < std::ssize(lens.bands); ++band) {
    if (band == anchor) continue;
    const std::vector<double> start = model.lags();
    const auto height = [&](double lag) {
      std::vector<double> lags = start;
      for (std::size_t c = 0; c < lags.size(); ++c)
        lags[c] += lens.curves[c].band == band ? lag : 0;
      model.set_lags(lags);
      return model.evaluate_one(point) - std::pow(lag / kBandLagSd, 2) / 2;
    };
    std::pair best{height(0), 0.0};
    for (const double step : {4.0, 2.0, 1.0, 0.5}) {
      const double centre = best.second;
      for (const double lag : {centre - step, centre + step}) {
        best = std::max(best, {height(lag), lag});
      }
    }
    height(best.second);
  }
}

}  // namespace

Lens cleaned_magnitudes(const Lens& lens) {
  ModelOptions options;
  options.band_coupling = BandCoupling::simple;
  options.microlensing_order = 0;
  options.outliers = true;
  options.flux_conversion = FluxConversion::linearised;
  return LensModel(lens, options, LinearTreatment::integrate).magnitudes();
}

Maximum fit_nuisance(BlendModel& model, std::span<const double> start) {
  return maximise(model, start,
                  {.fixed = BlendModel::kFirstNuisance, .tolerance = 0.01, .max_iterations = 40});
}

Maximum fit_without_echo(BlendModel& model) {
  // A rough source and a smooth one can each be a local maximum.
  std::vector<double> smooth = model.start();
  smooth[model.smoothing_index()] = std::log(15);
  Maximum best = std::ranges::max(fit_nuisance(model, model.start()), fit_nuisance(model, smooth),
                                  {}, &Maximum::log_likelihood);
  if (!std::isfinite(best.log_likelihood)) {
    throw std::invalid_argument("the light curve has no finite likelihood; check its units");
  }
  if (model.magnitudes().bands.size() == 1) return best;
  fit_band_lags(model, best.point);
  return fit_nuisance(model, best.point);
}

double log_knee_evidence(const BlendModel& model, const Maximum& single) {
  BlendModel bent(model.magnitudes(), true);
  bent.set_lags(model.lags());
  std::vector<double> start = bent.start();
  std::ranges::copy(single.point, start.begin());
  // The knee may take over from the smoothing of the source, or stand beside it.
  std::vector<double> rough = start;
  rough[model.smoothing_index()] = model.start()[model.smoothing_index()];
  rough.back() = std::log(6);
  const Maximum best = std::ranges::max(fit_nuisance(bent, start), fit_nuisance(bent, rough), {},
                                        &Maximum::log_likelihood);
  // Laplace's volume of the two new coordinates, which cannot exceed their prior's.
  const std::vector<double> c = covariance_at(bent, best);
  const std::size_t free = bent.dimension() - BlendModel::kFirstNuisance;
  const std::size_t a = free - 2, b = free - 1;
  const double area = std::sqrt(c[a * free + a] * c[b * free + b] - std::pow(c[a * free + b], 2));
  const auto added = std::span(bent.parameters()).last(2);
  return best.log_likelihood +
         std::log(kKneeOdds * 2 * std::numbers::pi *
                  std::fmin(area, added[0].prior.scale * added[1].prior.scale));
}

}  // namespace lenslag
