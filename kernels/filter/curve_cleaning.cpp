#include "kernels/filter/curve_cleaning.h"

#include <algorithm>
#include <cmath>

#include "kernels/filter/lens_model.h"
#include "kernels/lens/epochs.h"
#include "kernels/lens/photometry.h"
#include "kernels/model/image_fit.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kFewestPointsToJudge = 10;
constexpr double kOutlierSurprise = 3.5;
constexpr int kOutlierRounds = 4;
constexpr double kSdPerMedianDeviation = 1.4826;

// One coordinate at a time, eight values a pass. Surprises need only a rough fit.
std::vector<double> rough_fit(LensModel& model) {
  std::vector<double> best = model.start();
  std::vector<double> points;
  std::array<double, kLanes> heights{};
  for (const double spacing : {0.6, 0.3, 0.15}) {
    for (std::size_t k = 0; k < best.size(); ++k) {
      const Interval bounds = model.parameters()[k].bounds;
      points.clear();
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        points.insert(points.end(), best.begin(), best.end());
        points[lane * best.size() + k] = std::clamp(
            best[k] + spacing * (static_cast<double>(lane) - 4), bounds.low, bounds.high);
      }
      model.evaluate(points, heights);
      best[k] = points[(std::ranges::max_element(heights) - heights.begin()) * best.size() + k];
    }
  }
  return best;
}

// Widens the errors of the points that stand out more than their neighbours, whose predictions they
// spoil. Returns whether there were any.
bool widen_outliers(const LensModel::LeftOut& left_out, Curve& curve) {
  std::vector<double> sizes;
  for (const double surprise : left_out.surprise) sizes.push_back(std::abs(surprise));
  const double limit = kOutlierSurprise * std::max(1.0, kSdPerMedianDeviation * median(sizes));
  bool any = false;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    if (sizes[i] < limit || (i > 0 && sizes[i - 1] > sizes[i]) ||
        (i + 1 < sizes.size() && sizes[i + 1] > sizes[i])) {
      continue;
    }
    curve.error[i] = std::hypot(curve.error[i], sizes[i] * left_out.sd[i]);
    any = true;
  }
  return any;
}

std::vector<double> clean_curve(const Lens& lens, const ModelOptions& options, Curve& curve) {
  if (curve.size() < kFewestPointsToJudge) return std::vector<double>(curve.size());
  ModelOptions alone;
  alone.excess_noise = ExcessNoise::image;
  alone.telescope_offsets = options.telescope_offsets;
  for (int round = 0;; ++round) {
    const Curve only{0, 0, curve.time, curve.value, curve.error, curve.telescope};
    LensModel model({lens.name, Unit::magnitude, {""}, {""}, lens.telescopes, {only}}, alone,
                    LinearTreatment::integrate);
    LensModel::LeftOut left_out = model.leave_one_out(rough_fit(model));
    if (!options.outliers || round == kOutlierRounds || !widen_outliers(left_out, curve)) {
      return std::move(left_out.surprise);
    }
  }
}

// A cloud or a bad flat field spoils every image of a frame, also those too noisy to show it.
void share_outliers(const Lens& stated, Lens& cleaned) {
  const Lens own = cleaned;
  for (std::size_t a = 0; a < own.curves.size(); ++a) {
    for (std::size_t b = 0; b < own.curves.size(); ++b) {
      if (a == b || own.curves[a].band != own.curves[b].band) continue;
      for (const auto& [i, j] : shared_epochs(own.curves[a], own.curves[b])) {
        if (own.curves[a].error[i] == stated.curves[a].error[i]) continue;
        const double excess =
            std::pow(own.curves[a].error[i], 2) - std::pow(stated.curves[a].error[i], 2);
        double& error = cleaned.curves[b].error[j];
        error = std::max(error, std::sqrt(std::pow(stated.curves[b].error[j], 2) + excess));
      }
    }
  }
}

}  // namespace

CleanedLens clean_curves(const Lens& lens, const ModelOptions& options) {
  CleanedLens cleaned{options.flux_conversion == FluxConversion::pointwise
                          ? pointwise_magnitudes(lens)
                          : linearised_magnitudes(lens),
                      {}};
  if (!options.outliers && !options.shared_noise) return cleaned;
  if (options.outliers && options.heavy_tails) {
    for (const ImageFit& fit : fit_each_image(cleaned.magnitudes, options)) {
      cleaned.surprises.insert(cleaned.surprises.end(), fit.surprises.begin(), fit.surprises.end());
    }
    return cleaned;
  }
  const Lens stated = cleaned.magnitudes;
  for (Curve& curve : cleaned.magnitudes.curves) {
    const std::vector<double> surprises = clean_curve(lens, options, curve);
    cleaned.surprises.insert(cleaned.surprises.end(), surprises.begin(), surprises.end());
  }
  share_outliers(stated, cleaned.magnitudes);
  return cleaned;
}

}  // namespace lenslag
