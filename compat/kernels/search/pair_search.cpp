#include "kernels/search/pair_search.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

constexpr std::size_t kEffortForStoredDraws = 6;
constexpr double kStrongWalk = 2;

struct ImagesAlone {
  NamedPoint point;
  double log_evidence = 0;
};

// The coordinates of the source's integrated random walk and of the microlensing's, if it has them.
std::vector<std::size_t> walk_coordinates(const Likelihood& likelihood) {
  std::vector<std::size_t> walks;
  for (std::size_t k = 0; k < likelihood.dimension(); ++k) {
    const std::string& name = likelihood.parameters()[k].name;
    if (name == "smooth_source" || name.starts_with("slow_microlensing")) walks.push_back(k);
  }
  return walks;
}

// A caustic crossing or a smooth source passes for a wild DRW until a strong walk is tried.
Maximum best_alone(NuisancePosterior& posterior) {
  std::vector<double> start = posterior.start();
  Maximum best = most_probable(posterior, start);
  const std::vector<std::size_t> walks = walk_coordinates(posterior);
  if (walks.empty()) return best;
  start[walks.front()] = std::log(kStrongWalk);
  Maximum other = most_probable(posterior, start);
  return other.log_likelihood > best.log_likelihood ? other : best;
}

// One image cannot tell its walks apart, so either may be as strong as both together.
std::vector<double> with_walks_pooled(const Likelihood& likelihood, std::vector<double> point) {
  const std::vector<std::size_t> walks = walk_coordinates(likelihood);
  double variance = 0;
  for (const std::size_t k : walks) variance += std::exp(2 * point[k]);
  for (const std::size_t k : walks) {
    point[k] = std::min(std::log(variance) / 2, likelihood.parameters()[k].bounds.high);
  }
  return point;
}

// Where both images have a parameter, each counts by its precision; but the source's walk is at
// most what the quieter image shows.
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
    const std::vector<double> point = with_walks_pooled(model, fit.maximum.point);
    for (std::size_t k = 0; k < model.dimension(); ++k) {
      const std::string& name = model.parameters()[k].name;
      if (name == "smooth_source") {
        alone.point[name] = image == 0 ? point[k] : std::min(point[k], alone.point[name]);
        continue;
      }
      const double precision = 1 / covariance[k * model.dimension() + k];
      precisions[name] += precision;
      alone.point[name] += (point[k] - alone.point[name]) * precision / precisions[name];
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

// At zero delay the source itself can take up the shared noise. A real lens still matches when its
// images come from different frames.
double log_bayes_factor_apart(const LensModel& model, ModelOptions options,
                              std::span<const double> point, const RandomStream& random) {
  options.outliers = options.shared_noise = false;
  const Lens apart = in_separate_frames(model.magnitudes());
  try {
    LensModel thinned(apart, options, LinearTreatment::integrate);
    NuisancePosterior posterior(thinned);
    const std::vector<double> start = point_from_names(thinned, name_coordinates(model, point));
    return marginalise(posterior, most_probable(posterior, start), random).log_evidence -
           fit_images_alone(apart, options, random).log_evidence;
  } catch (const std::invalid_argument&) {
    return 0;  // half of the points are too few to tell
  }
}

}  // namespace

PairSearch search_pair(LensModel& model, const ModelOptions& options, Interval range,
                       const std::function<double(double)>& log_prior, const RandomStream& random) {
  const ImagesAlone alone = fit_images_alone(model.magnitudes(), options, random);
  DelayScan scan = scan_pair(model, alone.point, range);
  scan.log_prior = log_prior;
  scan.trades_with_noise = [&](double delay) {
    return aligns_shared_epochs(model.magnitudes(), {0, 1}, delay);
  };
  NuisancePosterior posterior(model);
  PairSearch search{refine_scan(posterior, scan, random), 0};
  NuisanceFit& fit = search.posterior.modes.front().fit;
  fit = marginalise(posterior, fit.maximum, random, kEffortForStoredDraws);
  const std::vector<double>& best = fit.maximum.point;
  search.log_bayes_factor =
      search.posterior.log_evidence - shared_noise_gain(model, options, best) - alone.log_evidence;
  if (aligns_shared_epochs(model.magnitudes(), {0, 1}, best[0])) {
    search.log_bayes_factor =
        std::min(search.log_bayes_factor, log_bayes_factor_apart(model, options, best, random));
  }
  return search;
}

}  // namespace lenslag
