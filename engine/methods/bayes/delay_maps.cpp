#include "engine/methods/bayes/delay_maps.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "config/options/delay.h"
#include "engine/methods/bayes/chain_fit.h"
#include "engine/methods/verdict.h"
#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

constexpr std::size_t kMapBlockDelays = 1024;
// A map only has to find the peaks, whose bases are as wide as the cadence.
constexpr double kMapStepsPerCadence = 4;
constexpr Interval kMapSizes{64, 20000};

std::vector<double> map_grid(const Problem& problem, ImagePair pair) {
  const Interval range = search_range(problem, pair);
  if (range.width() <= 0) throw std::invalid_argument("the range of delays is a single value");
  const double visits = std::min(cadence(image_times(problem.lens, pair.first)),
                                 cadence(image_times(problem.lens, pair.second)));
  const double step = std::clamp(visits / kMapStepsPerCadence, range.width() / kMapSizes.high,
                                 range.width() / kMapSizes.low);
  std::vector<double> grid = delay_grid(range, problem.settings.get(DelayOptions{{}, step}).step);
  for (double& delay : grid) delay = std::clamp(delay, range.low, range.high);
  return grid;
}

}  // namespace

DelayMaps::DelayMaps(const Problem& problem, std::vector<int> images)
    : problem_(problem), images_(std::move(images)) {
  for (std::size_t map = 0; map + 1 < images_.size(); ++map) {
    const std::size_t size =
        grids_.emplace_back(map_grid(problem, {images_[0], images_[map + 1]})).size();
    for (std::size_t begin = 0; begin < size; begin += kMapBlockDelays) {
      blocks_.push_back({map, begin, std::min(kMapBlockDelays, size - begin)});
    }
  }
}

double DelayMaps::task_cost() const {
  return 2.0 * kMapBlockDelays * kLanes * static_cast<double>(problem_.lens.point_count()) /
         static_cast<double>(problem_.lens.images.size());
}

Record DelayMaps::run(ModelOptions model, std::size_t task) const {
  const Block& block = blocks_.at(task);
  // Thirty parameters at each delay would cost more than all the sampling.
  if (problem_.lens.bands.size() > 2) model.band_coupling = BandCoupling::simple;
  ChainFit fit(problem_, {images_[0], images_[block.map + 1]}, std::move(model));
  Posterior posterior(fit.model, fit.priors);
  Profile profile =
      profile_likelihood(posterior, std::span(grids_[block.map]).subspan(block.begin, block.size));
  Record record;
  record.set("heights", std::move(profile.log_likelihood));
  record.set("points", std::move(profile.points));
  return record;
}

Record DelayMaps::join(std::span<const Record> results) const {
  Record joined;
  for (std::size_t task = 0; task < results.size(); ++task) {
    for (const auto& [name, part] : results[task].arrays) {
      Array& whole = joined.arrays[name + std::to_string(blocks_[task].map)];
      whole.values.insert(whole.values.end(), part.values.begin(), part.values.end());
      whole.shape = {whole.values.size()};
    }
  }
  return joined;
}

std::vector<DelayMap> DelayMaps::load(const Record& joined) const {
  std::vector<DelayMap> maps;
  for (const std::vector<double>& grid : grids_) {
    const std::string index = std::to_string(maps.size());
    maps.push_back({grid, {joined.values("heights" + index), joined.values("points" + index)}});
    if (!std::isfinite(std::ranges::max(maps.back().profile.log_likelihood))) {
      throw std::runtime_error("the likelihood is not finite at any delay");
    }
  }
  return maps;
}

}  // namespace lenslag
