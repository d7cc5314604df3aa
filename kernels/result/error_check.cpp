#include "kernels/result/error_check.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>

#include "kernels/filter/lens_model.h"
#include "kernels/optimize/rivals.h"

namespace lenslag {
namespace {

// Twice the gain of four needless parameters is at most chi-squared, which passes 20 once in 2,000.
constexpr double kSignificantGain = 10;
// The scan is fine at the mode and coarse far from it, so that one grid serves both models.
constexpr int kCheckStepsEachWay = 64;
constexpr double kCheckReachDays = 60;
constexpr double kCheckReachSds = 8;
constexpr double kNarrowestCheckedSd = 1e-3;

ModelOptions with_free_residuals(ModelOptions model, const Lens& lens) {
  if (model.excess_noise == ExcessNoise::none) model.excess_noise = ExcessNoise::image;
  model.fast_microlensing = true;
  model.telescope_offsets = model.telescope_offsets || lens.telescopes.size() > 1;
  return model;
}

std::vector<double> grid_around(const DelayMode& mode, Interval range) {
  const double sd = std::max(mode.sd, kNarrowestCheckedSd);
  const double stretch = std::asinh(std::max(kCheckReachDays / sd, kCheckReachSds));
  std::vector<double> grid;
  for (int k = -kCheckStepsEachWay; k <= kCheckStepsEachWay; ++k) {
    const double delay = mode.delay + sd * std::sinh(stretch * k / kCheckStepsEachWay);
    if (k == 0 || range.contains(delay)) grid.push_back(delay);
  }
  return grid;
}

// With the other coordinates held.
Estimate delay_given(Likelihood& likelihood, std::vector<double> point,
                     std::span<const double> grid) {
  std::vector<double> points;
  for (const double delay : grid) {
    point[0] = delay;
    points.insert(points.end(), point.begin(), point.end());
  }
  std::vector<double> heights(grid.size());
  likelihood.evaluate(points, heights);
  return estimate_from_grid(grid, heights);
}

}  // namespace

ErrorCheck check_error_bar(const Lens& lens, const ModelOptions& model, const PairResult& pair,
                           Interval range) {
  const Lens images = select_pair(lens, pair.pair);
  ModelOptions own_options = model;
  // Thirty parameters for the bands would cost more than the fit that is checked.
  if (lens.bands.size() > 2 && model.band_coupling == BandCoupling::full) {
    own_options.band_coupling = BandCoupling::simple;
  }
  LensModel own(images, own_options, LinearTreatment::integrate);
  LensModel freer(images, with_free_residuals(own_options, lens), LinearTreatment::integrate);
  const DelayMode& mode = pair.modes.at(0);
  const Maximum own_best = global_maximum(own, {&mode.delay, 1});
  const Maximum freer_best = global_maximum(freer, {&mode.delay, 1});
  ErrorCheck check{std::max(0.0, freer_best.log_likelihood - own_best.log_likelihood)};
  if (!(check.log_likelihood_gain > kSignificantGain)) return check;

  const std::vector<double> grid = grid_around(mode, range);
  const Estimate stated = delay_given(own, own_best.point, grid);
  const Estimate allowed = delay_given(freer, freer_best.point, grid);
  if (stated.sd > 0)
    check.error_ratio = std::hypot(allowed.sd, allowed.mean - stated.mean) / stated.sd;
  return check;
}

std::string describe(const ErrorCheck& check, const Lens& lens, ImagePair pair, bool passed) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(1) << lens.images[pair.first] << "-"
       << lens.images[pair.second] << ": ";
  if (!(check.log_likelihood_gain > kSignificantGain)) {
    text << "the residuals show no noise or microlensing that the model lacks.";
    return text.str();
  }
  text << "the residuals hold noise or microlensing that the model lacks (it gains "
       << check.log_likelihood_gain << " in ln likelihood), " << (passed ? "but" : "and")
       << " allowing for it makes the delay's error " << check.error_ratio << " times as large.";
  return text.str();
}

}  // namespace lenslag
