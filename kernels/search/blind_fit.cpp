#include "kernels/search/blind_fit.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "kernels/filter/curve_cleaning.h"
#include "kernels/lens/nights.h"
#include "kernels/search/joint_result.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kFewestPointsInImage = 5;

// The largest ratio, over the pair's curves, of the fitted noise to the stated errors.
double noise_ratio(const FittedCurves& fit, ImagePair pair) {
  double largest = 0;
  auto noise = fit.noise_sd.begin();
  for (const Curve& curve : fit.lens.curves) {
    std::vector<double> ratios;
    ratios.reserve(curve.size());
    for (const double error : curve.error) ratios.push_back(*noise++ / error);
    if (curve.image == pair.first || curve.image == pair.second)
      largest = std::max(largest, median(ratios));
  }
  return largest;
}

// The marginal's images count within the group, and those of `pair` in the lens.
PairResult judge_marginal(const Lens& group, const PairMarginal& marginal, ImagePair pair,
                          const FittedCurves& fit, const FitChecks& checks,
                          const BlindOptions& options, const VerdictOptions& verdict) {
  PairResult result;
  result.pair = marginal.pair;
  result.delay = marginal.delay;
  result.peak = marginal.density.peak();
  result.grid = marginal.density.grid;
  const double log_mass = marginal.density.log_mass();
  for (const double value : marginal.density.log_density)
    result.log_density.push_back(value - log_mass);
  result.modes = find_modes(result.grid, result.log_density);
  const Interval range = blind_range(group, marginal.pair, options);
  // A range is the user's word that the delay lies within.
  const double odds_beyond = options.range ? 0 : options.prior.odds_beyond(pair, range);
  PosteriorEvidence evidence{
      marginal.log_bayes_factor, noise_ratio(fit, marginal.pair), {}, odds_beyond};
  for (const FailedCheck& failure : checks.failures) {
    if (failure.image == marginal.pair.first || failure.image == marginal.pair.second) {
      evidence.failed_checks.emplace_back(failure.flag, failure.widening);
    }
  }
  judge_posterior(group, range, verdict, evidence, result);
  result.pair = pair;
  return result;
}

}  // namespace

MethodResult fit_blind(const Lens& lens, const BlindOptions& options, const VerdictOptions& verdict,
                       const RandomStream& random) {
  ModelOptions converting = options.model;
  converting.shared_noise = false;
  converting.outliers = options.model.outliers && !options.model.heavy_tails;
  // What a night's visits have in common then counts as the noise of one frame.
  Lens cleaned = combine_nights(clean_curves(lens, converting).magnitudes, options.night_days);
  ModelOptions weighing = options.model;
  weighing.outliers = options.model.outliers && options.model.heavy_tails;
  const std::vector<ImageFit> fits = fit_each_image(cleaned, weighing);

  MethodResult result;
  std::vector<int> images;
  for (int image = 0; image < std::ssize(lens.images); ++image) {
    if (fits[image].surprises.size() >= kFewestPointsInImage) images.push_back(image);
  }
  const std::string too_few =
      "too few points: an image needs " + std::to_string(kFewestPointsInImage);
  if (images.size() < 2) throw std::invalid_argument(too_few);
  for (const ImagePair pair : image_pairs(lens)) {
    result.pairs.emplace_back().pair = pair;
    result.pairs.back().flags = {too_few};
  }

  LensSearch search = search_lens(cleaned, fits, images, options);
  JointDraws draws = draw_jointly(search, options, random);
  ModelResult model = describe_best_point(search, draws);
  const FittedCurves fit = load_fitted_curves(model.arrays);
  const FitChecks checks = check_fit(search, fit, verdict.max_microlensing_share);
  const Marginals marginals = pair_marginals(search, draws, checks, options.trimmed);
  describe_draws(search, draws, marginals, options, model);
  model.arrays.set_texts("checks/notes", checks.notes);

  for (const PairMarginal& marginal : marginals.pairs) {
    const ImagePair pair{images[marginal.pair.first], images[marginal.pair.second]};
    *std::ranges::find(result.pairs, pair, &PairResult::pair) =
        judge_marginal(search.posterior->lens(), marginal, pair, fit, checks, options, verdict);
  }
  result.models.push_back(std::move(model));
  return result;
}

}  // namespace lenslag
