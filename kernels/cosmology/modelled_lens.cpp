#include "kernels/cosmology/modelled_lens.h"

#include <algorithm>
#include <cmath>

#include "kernels/cosmology/distances.h"

namespace lenslag {
namespace {

// Enough for the skew and the shoulders of a posterior; its mean and covariance are given apart.
constexpr std::size_t kShapeDraws = 256;

std::vector<double> even_quantiles(const PairResult& pair) {
  const double highest = *std::ranges::max_element(pair.log_density);
  std::vector<double> mass(pair.grid.size(), 0.0);
  for (std::size_t i = 1; i < mass.size(); ++i) {
    mass[i] = mass[i - 1] +
              (pair.grid[i] - pair.grid[i - 1]) * (std::exp(pair.log_density[i] - highest) +
                                                   std::exp(pair.log_density[i - 1] - highest));
  }
  if (!(mass.back() > 0)) return {};
  std::vector<double> quantiles(kShapeDraws);
  for (std::size_t k = 0; k < kShapeDraws; ++k) {
    const double wanted = mass.back() * (k + 0.5) / kShapeDraws;
    const std::size_t i = std::ranges::lower_bound(mass, wanted) - mass.begin();
    quantiles[k] =
        std::lerp(pair.grid[i - 1], pair.grid[i], (wanted - mass[i - 1]) / (mass[i] - mass[i - 1]));
  }
  return quantiles;
}

// Empty unless the model's chains hold every one of these delays.
std::vector<double> drawn_pair_delays(const std::vector<std::string>& images,
                                      const ModelResult& model,
                                      const std::vector<const PairResult*>& pairs) {
  if (!model.arrays.has("chains/draws") || model.images.empty()) return {};
  const std::vector<std::string>& names = model.arrays.text("chains/parameters");
  const std::vector<double>& chains = model.arrays.values("chains/draws");
  const std::size_t available = chains.size() / names.size();
  const std::size_t count = std::min(available, 2 * kShapeDraws);
  if (count < kShapeDraws / 4) return {};
  const auto arrival = [&](int image, std::size_t draw) {
    if (image == model.images.front()) return 0.0;
    const auto column = std::ranges::find(names, "delay_" + images.at(image));
    if (column == names.end()) return kUnknown;
    return chains[draw * available / count * names.size() + (column - names.begin())];
  };
  std::vector<double> draws;
  draws.reserve(count * pairs.size());
  for (std::size_t draw = 0; draw < count; ++draw) {
    for (const PairResult* result : pairs) {
      draws.push_back(arrival(result->pair.second, draw) - arrival(result->pair.first, draw));
      if (!std::isfinite(draws.back())) return {};
    }
  }
  return draws;
}

// NaN unless the model fitted both pairs together.
double fitted_correlation(const ModelResult& model, ImagePair a, ImagePair b) {
  if (!model.arrays.has("delay_covariance")) return kUnknown;
  std::vector<ImagePair> pairs;
  for (std::size_t i = 0; i < model.images.size(); ++i) {
    for (std::size_t j = i + 1; j < model.images.size(); ++j) {
      pairs.push_back({model.images[i], model.images[j]});
    }
  }
  const std::size_t size = pairs.size();
  const std::size_t i = std::ranges::find(pairs, a) - pairs.begin();
  const std::size_t j = std::ranges::find(pairs, b) - pairs.begin();
  if (i == size || j == size) return kUnknown;
  const std::vector<double>& c = model.arrays.values("delay_covariance");
  return c.at(i * size + j) / std::sqrt(c.at(i * size + i) * c.at(j * size + j));
}

// Empty if every pair was fitted apart.
std::vector<double> fitted_covariance(const MethodResult& result,
                                      const std::vector<const PairResult*>& pairs) {
  std::vector<double> covariance;
  covariance.reserve(pairs.size() * pairs.size());
  bool joint = false;
  for (const PairResult* a : pairs) {
    for (const PairResult* b : pairs) {
      double correlation = a == b ? 1 : 0;
      for (const ModelResult& model : result.models) {
        const double fitted = fitted_correlation(model, a->pair, b->pair);
        if (a == b || !std::isfinite(fitted)) continue;
        correlation = fitted;
        joint = true;
        break;
      }
      covariance.push_back(correlation * a->delay.sd * b->delay.sd);
    }
  }
  return joint ? covariance : std::vector<double>();
}

}  // namespace

MeasuredDelays accepted_delays(const std::vector<std::string>& images, const MethodResult& result) {
  MeasuredDelays delays;
  std::vector<const PairResult*> accepted;
  for (const PairResult& pair : result.pairs) {
    if (pair.status != Status::accepted) continue;
    accepted.push_back(&pair);
    delays.pairs.push_back(
        {images.at(pair.pair.first), images.at(pair.pair.second), pair.delay.mean, pair.delay.sd});
    if (std::ranges::count(pair.flags, kOrderUnknownFlag) > 0) delays.order_known = false;
  }
  if (accepted.empty()) return delays;
  delays.covariance = fitted_covariance(result, accepted);
  if (accepted.size() == 1 && accepted.front()->grid.size() > 1) {
    delays.draws = even_quantiles(*accepted.front());
  }
  for (const ModelResult& model : result.models) {
    if (delays.draws.empty()) delays.draws = drawn_pair_delays(images, model, accepted);
  }
  return delays;
}

ModelledLens with_forecast_model(ModelledLens lens, const std::vector<PairDifference>& true_delays,
                                 double precision, double h0, double omega_m) {
  const double days =
      fermat_delay(time_delay_distance({h0, omega_m}, lens.z_lens, lens.z_source), 1);
  lens.potentials = {true_delays};
  for (PairDifference& pair : lens.potentials.pairs) {
    pair.value /= days;
    pair.sd = 0;
  }
  // A mass sheet is just such an error: it scales all of a lens's delays alike.
  lens.kappa_ext = 0;
  lens.kappa_ext_sd = precision;
  return lens;
}

}  // namespace lenslag
