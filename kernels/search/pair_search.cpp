#include "kernels/search/pair_search.h"

#include <algorithm>
#include <cmath>

#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

constexpr double kLeastUsefulOverlap = 0.1;  // of the shorter image's campaign
constexpr std::size_t kEffortForStoredDraws = 6;
constexpr double kStrongMicrolensing = 2;

struct ImagesAlone {
  NamedPoint point;
  double log_evidence = 0;
};

// A caustic crossing passes for a wild source until strong microlensing is tried.
Maximum best_alone(NuisancePosterior& posterior) {
  std::vector<double> start = posterior.start();
  Maximum best = most_probable(posterior, start);
  for (std::size_t k = 0; k < start.size(); ++k) {
    if (!posterior.parameters()[k].name.starts_with("slow_microlensing")) continue;
    start[k] = std::log(kStrongMicrolensing);
    Maximum other = most_probable(posterior, start);
    if (other.log_likelihood > best.log_likelihood) best = std::move(other);
  }
  return best;
}

// Where both images have a parameter, each counts by its precision.
ImagesAlone fit_images_alone(const Lens& magnitudes, ModelOptions options,
                             const RandomStream& random) {
  options.outliers = options.shared_noise = false;
  ImagesAlone alone;
  NamedPoint precisions;
  // The second image keeps the polynomial that it has in the pair.
  options.curve_orders.insert(
      options.curve_orders.begin(),
      magnitudes.images[1] + "=" + std::to_string(options.microlensing_order));
  for (const int image : {0, 1}) {
    LensModel model(select_images(magnitudes, std::vector{image}), options,
                    LinearTreatment::integrate);
    NuisancePosterior posterior(model);
    const NuisanceFit fit = marginalise(posterior, best_alone(posterior), random);
    alone.log_evidence += fit.log_evidence;
    const std::vector<double> covariance = covariance_at(posterior, fit.maximum);
    for (std::size_t k = 0; k < model.dimension(); ++k) {
      const std::string& name = model.parameters()[k].name;
      const double precision = 1 / covariance[k * model.dimension() + k];
      precisions[name] += precision;
      alone.point[name] +=
          (fit.maximum.point[k] - alone.point[name]) * precision / precisions[name];
    }
  }
  return alone;
}

// Unrelated curves from the same frames share their noise too, so that is no evidence of a lens.
double shared_noise_gain(LensModel& model, ModelOptions options, std::span<const double> point) {
  if (!options.shared_noise) return 0;
  options.outliers = options.shared_noise = false;
  return model.evaluate_one(point) -
         LensModel(model.magnitudes(), options, LinearTreatment::integrate).evaluate_one(point);
}

}  // namespace

PairSearch search_pair(LensModel& model, const ModelOptions& options, Interval range,
                       const std::function<double(double)>& log_prior, const RandomStream& random) {
  const ImagesAlone alone = fit_images_alone(model.magnitudes(), options, random);
  DelayScan scan = scan_pair(model, alone.point, range);
  scan.log_prior = log_prior;
  NuisancePosterior posterior(model);
  PairSearch search{refine_scan(posterior, scan, random), 0};
  NuisanceFit& fit = search.posterior.modes.front().fit;
  fit = marginalise(posterior, fit.maximum, random, kEffortForStoredDraws);
  const std::vector<double>& best = fit.maximum.point;
  search.log_bayes_factor =
      search.posterior.log_evidence - shared_noise_gain(model, options, best) - alone.log_evidence;
  return search;
}

Interval useful_delays(const Lens& lens, ImagePair pair) {
  const auto days = [&](int image) {
    const std::vector<double> times = image_times(lens, image);
    return times.back() - times.front();
  };
  const double margin = kLeastUsefulOverlap * std::min(days(pair.first), days(pair.second));
  const Interval feasible = feasible_delays(lens, pair);
  return {feasible.low + margin, feasible.high - margin};
}

}  // namespace lenslag
