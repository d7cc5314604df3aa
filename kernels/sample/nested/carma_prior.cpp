#include "kernels/sample/nested/carma_prior.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/filter/carma/carma_process.h"
#include "kernels/sample/source_coordinates.h"

namespace lenslag {
namespace {

constexpr int kCrowdedHarmonics = 3;
constexpr double kHarmonicHalfWidth = 0.02;  // cycles a day
constexpr double kHarmonicShare = 0.1;

Interval log_interval(Interval values) { return {std::log(values.low), std::log(values.high)}; }

}  // namespace

CarmaPrior::CarmaPrior(std::vector<Parameter> parameters, CarmaOrder order, int pairs,
                       const CarmaPriorOptions& options, bool nightly)
    : parameters_(std::move(parameters)), order_(order), pairs_(pairs) {
  const auto make_uniform = [&](std::size_t k, Interval bounds) {
    parameters_[k].bounds = bounds;
    parameters_[k].prior = {};
  };
  const DrwCoordinates drw(parameters_);
  first_root_ += drw.delays;
  for (std::size_t k = 0; k < drw.correlations; ++k) {
    const bool ranged = k >= drw.delays && k < drw.taus;
    make_uniform(k, ranged ? log_interval(k < drw.sigmas ? options.amplitudes : options.timescales)
                           : parameters_[k].bounds);
  }
  if (order.p == 1) return;
  make_uniform(first_root_ - 1, log_interval(options.amplitudes));
  for (int k = 0; k < order.p + order.q; ++k) {
    const bool quality = k < 2 * pairs && k % 2 == 1;
    make_uniform(first_root_ + k,
                 log_interval(quality ? Interval{0.5, options.max_quality} : options.timescales));
  }

  const Interval whole = log_interval({1 / options.periods.high, 1 / options.periods.low});
  double reached = whole.low;
  double rest = 1;
  for (int harmonic = 1; nightly && harmonic <= kCrowdedHarmonics; ++harmonic) {
    const Interval window =
        log_interval({harmonic - kHarmonicHalfWidth, harmonic + kHarmonicHalfWidth});
    if (window.low <= whole.low || window.high >= whole.high) continue;
    segments_.push_back({{reached, window.low}, 0});
    segments_.push_back({window, kHarmonicShare});
    reached = window.high;
    rest -= kHarmonicShare;
  }
  segments_.push_back({{reached, whole.high}, 0});
  for (Segment& segment : segments_) {
    segment.share += rest * segment.log_frequency.width() / whole.width();
  }
}

double CarmaPrior::log_share() const {
  const std::size_t factors = order_.p / 2;
  double share = std::pow(0.5, factors);
  for (std::size_t k = 0; k < pairs_; ++k) {
    share *= static_cast<double>(factors - k) / static_cast<double>(k + 1);
  }
  return std::log(share);
}

// A polynomial B with all its roots on the left has every ratio of coefficients below the one two
// before it. The others repeat the same spectra.
std::vector<std::vector<std::size_t>> CarmaPrior::ascending() const {
  const std::size_t p = order_.p;
  std::vector<std::vector<std::size_t>> lists(4);
  for (std::size_t k = 0; k < 2 * pairs_; k += 2) lists[0].push_back(first_root_ + k);
  for (std::size_t k = p; k-- > 2 * pairs_;) lists[1].push_back(first_root_ + k);
  for (std::size_t j = order_.q; j-- > 0;) lists[2 + j % 2].push_back(first_root_ + p + j);
  std::erase_if(lists, [](const auto& list) { return list.size() < 2; });
  return lists;
}

double CarmaPrior::transform(std::span<const double> cube, std::span<double> coordinates) const {
  for (std::size_t k = 0; k < cube.size(); ++k) {
    coordinates[k] = parameters_[k].prior.quantile(cube[k], parameters_[k].bounds);
  }
  double log_correction = 0;
  for (std::size_t factor = 0; 2 * factor + 1 < static_cast<std::size_t>(order_.p); ++factor) {
    const std::size_t k = first_root_ + 2 * factor;
    if (factor >= pairs_) {
      std::ranges::copy(factor_of_timescales(coordinates[k], coordinates[k + 1]), &coordinates[k]);
      continue;
    }
    double rest = cube[k];
    auto segment = segments_.begin();
    for (; rest > segment->share && segment + 1 != segments_.end(); ++segment) {
      rest -= segment->share;
    }
    const double stretch = segment->log_frequency.width() / segment->share;
    coordinates[k] =
        -(segment->log_frequency.low + stretch * rest) - std::log(2 * std::numbers::pi);
    log_correction += std::log(
        stretch / (segments_.back().log_frequency.high - segments_.front().log_frequency.low));
  }
  return log_correction;
}

}  // namespace lenslag
