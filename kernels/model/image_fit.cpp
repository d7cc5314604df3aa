#include "kernels/model/image_fit.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "kernels/lens/frames.h"
#include "kernels/model/disc_source.h"
#include "kernels/model/terms/terms.h"
#include "kernels/optimize/quasi_newton.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kFewestPointsPerCurve = 10;
// Normal noise passes this once in 2,000 points.
constexpr double kGrossSurprise = 3.5;
constexpr int kCleaningRounds = 4;
constexpr double kSdPerMedianSize = 1.4826;
// Of slow microlensing, in magnitudes: a caustic crossing passes for a wild source until it is
// tried.
constexpr double kStrongMicrolensing = 1;
constexpr double kRoughSmoothingDays = 0.3;
// The gain in log-likelihood from which Student's t is preferred to normal noise.
constexpr double kLeastTailGain = 3;

// The lens's points, by their index.
struct PointErrors {
  explicit PointErrors(Lens& lens) {
    for (Curve& curve : lens.curves) {
      for (std::size_t i = 0; i < curve.size(); ++i) {
        errors.push_back(&curve.error[i]);
        times.push_back(curve.time[i]);
      }
    }
  }
  void widen(std::size_t point, double sd) const {
    *errors[point] = std::hypot(*errors[point], sd);
  }

  std::vector<double*> errors;
  std::vector<double> times;
};

double robust_scale(const std::vector<double>& surprises) {
  std::vector<double> sizes(surprises.size());
  std::ranges::transform(surprises, sizes.begin(), [](double z) { return std::abs(z); });
  return std::max(kSdPerMedianSize * median(sizes), 1e-6);
}

// Only a point that stands out more than its neighbours counts, since it spoils their predictions.
bool widen_gross_outliers(const LensModel::LeftOut& left_out, const PointErrors& points) {
  std::vector<std::size_t> order(points.times.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t point) { return points.times[point]; });
  const auto size = [&](std::size_t i) {
    return i < order.size() ? std::abs(left_out.surprise[order[i]]) : 0;
  };
  const double limit = kGrossSurprise * std::max(0.7, robust_scale(left_out.surprise));
  bool any = false;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (size(i) < limit || size(i - 1) > size(i) || size(i + 1) > size(i)) continue;
    points.widen(order[i], size(i) * left_out.sd[order[i]]);
    any = true;
  }
  return any;
}

// The variance that Student's t gives each point, as a share of that of its core, is
// (freedom + z^2) / (freedom + 1). No error is narrowed.
bool widen_tails(const LensModel::LeftOut& left_out, const PointErrors& points) {
  const std::vector<double>& surprises = left_out.surprise;
  const auto count = static_cast<double>(surprises.size());
  const double variance =
      std::inner_product(surprises.begin(), surprises.end(), surprises.begin(), 0.0) / count;
  double best = kLeastTailGain - count * (std::log(2 * std::numbers::pi * variance) + 1) / 2;
  double best_freedom = 0;
  double best_core = 0;
  for (const double freedom : {3.0, 5.0, 8.0}) {
    double core = variance;
    for (int step = 0; step < 8; ++step) {
      double sum = 0;
      for (const double z : surprises) sum += z * z * (freedom + 1) / (freedom + z * z / core);
      core = sum / count;
    }
    double height = count * std::log(std::tgamma((freedom + 1) / 2) / std::tgamma(freedom / 2) /
                                     std::sqrt(std::numbers::pi * freedom * core));
    for (const double z : surprises)
      height -= (freedom + 1) / 2 * std::log1p(z * z / core / freedom);
    if (height > best) std::tie(best, best_freedom, best_core) = std::tuple(height, freedom, core);
  }
  if (best_freedom == 0) return false;
  for (std::size_t point = 0; point < surprises.size(); ++point) {
    const double excess = (surprises[point] * surprises[point] - best_core) / (best_freedom + 1);
    if (excess > 0) points.widen(point, std::sqrt(excess) * left_out.sd[point]);
  }
  return true;
}

Ascent rough_fit(ModelPosterior& posterior, std::vector<double> start) {
  const TermModel& model = posterior.model();
  std::vector<std::size_t> free = posterior.nuisances();
  if (dynamic_cast<const DiscSource*>(model.terms().system().source) != nullptr &&
      model.magnitudes().bands.size() == 1) {
    start[DiscSource::kSmoothing] = std::log(kRoughSmoothingDays);
    std::erase(free, DiscSource::kSmoothing);
  }
  if (const auto slow = model.find(kSlowMicrolensing, model.magnitudes().images[0])) {
    start[*slow] = std::log(kStrongMicrolensing);
  }
  return ascend(posterior, start, free);
}

ImageFit fit_image(Lens& image, const ModelOptions& options) {
  ModelOptions alone = without_cleaning(options);
  alone.shared_noise = false;
  const PointErrors points(image);
  ImageFit fit;
  bool done = !options.outliers;
  for (int round = 0;; ++round) {
    ModelPosterior posterior(image, alone);
    Ascent ascent =
        ascend(posterior, fit.values.point_for(posterior.model()), posterior.nuisances());
    if (round == 0) {
      const Ascent rough = rough_fit(posterior, posterior.start());
      fit.rough_values = KnownValues(posterior.model(), rough.point);
      if (rough.height > ascent.height)
        ascent = ascend(posterior, rough.point, posterior.nuisances());
    }
    fit.values = KnownValues(posterior.model(), ascent.point);
    fit.information = curvatures(posterior, ascent.point, std::vector<std::size_t>{0})[0];
    const LensModel::LeftOut left_out = posterior.model().leave_one_out(ascent.point);
    fit.surprises = left_out.surprise;
    if (done) return fit;
    if (round < kCleaningRounds && widen_gross_outliers(left_out, points)) continue;
    if (!options.heavy_tails || !widen_tails(left_out, points)) return fit;
    done = true;
  }
}

// A cloud or a bad flat field spoils every image of a frame, also those too noisy to show it. But
// what spoils a faint image by much may leave a bright one nearly as good.
void share_bad_frames(Lens stated, Lens& cleaned) {
  const std::vector<int> frames = frame_numbers(cleaned);
  const PointErrors before(stated);
  const PointErrors after(cleaned);
  std::map<int, double> excesses;
  for (std::size_t point = 0; point < frames.size(); ++point) {
    if (*after.errors[point] < kGrossSurprise * *before.errors[point]) continue;
    excesses[frames[point]] = std::max(excesses[frames[point]], *after.errors[point]);
  }
  for (std::size_t point = 0; point < frames.size(); ++point) {
    const auto excess = excesses.find(frames[point]);
    if (excess == excesses.end()) continue;
    *after.errors[point] = std::max(
        *after.errors[point], std::min(excess->second, kGrossSurprise * *before.errors[point]));
  }
}

}  // namespace

ModelOptions without_cleaning(ModelOptions options) {
  options.outliers = options.heavy_tails = false;
  return options;
}

std::vector<ImageFit> fit_each_image(Lens& magnitudes, const ModelOptions& options) {
  const Lens stated = magnitudes;
  std::vector<ImageFit> fits;
  auto curve = magnitudes.curves.begin();
  for (int index = 0; index < std::ssize(magnitudes.images); ++index) {
    Lens image = select_images(stated, std::vector{index});
    const std::size_t columns = TermSum(image, options, {}).linear().size();
    fits.push_back(image.point_count() < kFewestPointsPerCurve + columns
                       ? ImageFit{{}, {}, 0, std::vector<double>(image.point_count())}
                       : fit_image(image, options));
    for (const Curve& cleaned : image.curves) (curve++)->error = cleaned.error;
  }
  share_bad_frames(stated, magnitudes);
  return fits;
}

}  // namespace lenslag
