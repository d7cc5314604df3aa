#include "kernels/search/joint_result.h"

#include <algorithm>
#include <cmath>

#include "kernels/model/disc_source.h"
#include "kernels/model/wavelengths.h"
#include "kernels/optimize/quasi_newton.h"
#include "kernels/result/best_fit.h"
#include "kernels/sample/diagnostics.h"
#include "kernels/search/blind_fit.h"
#include "kernels/search/nuisance_map.h"

namespace lenslag {
namespace {

bool has_band_lags(const Lens& lens, const ModelOptions& options) {
  return lens.bands.size() > 1 && options.band_coupling == BandCoupling::disc;
}

// Each band's lag is a multiple of the disc's.
std::vector<ParameterResult> band_lags(const Lens& lens, const ModelOptions& options,
                                       const ParameterResult& disc) {
  const std::vector<double> colours = band_colours(lens, options);
  const double bluest = DiscSource::relative_lag(std::ranges::min(colours));
  std::vector<ParameterResult> lags;
  for (std::size_t band = 0; band < colours.size(); ++band) {
    const double factor = DiscSource::relative_lag(colours[band]) - bluest;
    if (factor == 0) continue;
    ParameterResult& lag = lags.emplace_back(disc);
    lag.name = "lag_" + lens.bands[band];
    Estimate& days = lag.estimate;
    for (double* x :
         {&days.mean, &days.sd, &days.q025, &days.q16, &days.q50, &days.q84, &days.q975})
      *x *= factor;
  }
  return lags;
}

}  // namespace

ModelResult describe_best_point(const LensSearch& search, const JointDraws& draws) {
  LensModel model(search.posterior->lens(), search.model, LinearTreatment::integrate);
  ModelResult result =
      describe_maximum(model, {search.best, 0, draws.curvature, true}, search.posterior->images());
  result.arrays.set("auto/best_point", search.best);
  return result;
}

void describe_draws(const LensSearch& search, const JointDraws& draws, const Marginals& marginals,
                    const BlindOptions& options, ModelResult& result) {
  const std::vector<Parameter>& parameters = search.posterior->parameters();
  const std::size_t size = parameters.size();
  const std::size_t delays = search.posterior->delay_count();
  const std::size_t length = (options.draws + kLanes - 1) / kLanes;
  std::vector<double> stored(kLanes * length * size);
  std::vector<std::string> names;
  std::vector<ParameterResult> of_delays;
  std::vector<double> column(kLanes * length);
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t i = 0; i < column.size(); ++i) {
      const std::size_t draw = i / length * draws.length + i % length * draws.length / length;
      stored[i * size + k] = column[i] = parameters[k].value(draws.points[draw * size + k]);
    }
    const Diagnostics mixing = diagnose(column, kLanes);
    ParameterResult& own = k < delays ? of_delays.emplace_back() : result.parameters[k - delays];
    own = {parameters[k].name, estimate_from_draws(column), mixing.rhat, mixing.ess_bulk,
           mixing.ess_tail};
    names.push_back(parameters[k].name);
  }
  const Lens& lens = search.posterior->lens();
  if (has_band_lags(lens, options.model)) {
    std::ranges::move(band_lags(lens, options.model, result.parameters[DiscSource::kLag]),
                      std::back_inserter(result.parameters));
  }
  std::ranges::move(of_delays, std::back_inserter(result.parameters));
  result.arrays.set("chains/draws", std::move(stored), {kLanes, length, size});
  result.arrays.set_texts("chains/parameters", std::move(names));
  const std::size_t pairs = marginals.pairs.size();
  result.arrays.set("delay_covariance", marginals.covariance, {pairs, pairs});
  std::vector<double> evidence;
  evidence.reserve(pairs);
  for (const PairMarginal& marginal : marginals.pairs)
    evidence.push_back(marginal.log_bayes_factor);
  result.arrays.set("auto/log_bayes_factor", std::ranges::min(evidence));
  result.arrays.set("auto/pair_log_bayes_factors", std::move(evidence));
}

std::vector<ParameterResult> fit_band_lags(const Lens& lens, const ModelOptions& options) {
  if (!has_band_lags(lens, options)) return {};
  ModelPosterior posterior(lens, options);
  const std::vector<double> best =
      ascend(posterior, posterior.start(), posterior.nuisances()).point;
  const std::vector<double> covariance =
      covariance_at(posterior, {best, 0, NuisanceMap(posterior, best).curvature(), true});
  const double sd = std::sqrt(covariance[DiscSource::kLag * (best.size() + 1)]);
  return band_lags(lens, options, {"", normal_estimate(best[DiscSource::kLag], sd)});
}

}  // namespace lenslag
