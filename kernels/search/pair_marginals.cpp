#include "kernels/search/pair_marginals.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// The draws describe a split's peak out to so many of the sds that its search found.
constexpr double kPeakReachInSds = 8;
constexpr std::size_t kFewestDrawsInPeak = 50;
// Chains that leave the peak this much more often than the search expects have found more.
constexpr double kUnexpectedShare = 0.03;
constexpr double kStuckShare = 0.6;
// The noise of the draws' mean, in their sd, within which a double keeps the search's exact one.
constexpr double kMeanNoiseInSds = 0.15;

// What one split holds near its best mode, and beyond.
struct SplitParts {
  Interval peak;
  double weight = 0;  // of the peak
  double mean = 0;
  double widening = 1;
};

class MarginalBuilder {
 public:
  MarginalBuilder(const LensSearch& search, JointDraws& draws, double trimmed)
      : search_(search),
        draws_(draws),
        trimmed_(trimmed),
        size_(search.best.size()),
        count_(draws.points.size() / size_) {
    for (const SplitPosterior& split : search.splits) {
      const Interval basin = split.modes.front().shifts;
      const double reach = kPeakReachInSds * split.density.peak_sd(basin);
      const Interval peak{std::max(basin.low, -reach), std::min(basin.high, reach)};
      const DelayDensity inside = split.density.within(peak);
      parts_.push_back({peak, std::min(1.0, std::exp(inside.log_mass() - split.density.log_mass())),
                        inside.estimate(0).mean});
      std::vector<bool>& in_peak = in_peak_.emplace_back();
      for (std::size_t i = 0; i < count_; ++i) {
        in_peak.push_back(peak.contains(shift_of(search, draws, parts_.size() - 1, row(i))));
      }
    }
  }

  // Each image is spread about the weighted mean of the others, which is what its check measured.
  void widen(const FitChecks& checks) {
    const std::size_t images = search_.posterior->images().size();
    std::vector<double> factors(images, 1.0);
    for (const FailedCheck& failure : checks.failures) {
      factors[failure.image] = std::max(factors[failure.image], failure.widening);
    }
    if (images == 2) factors = {1, std::ranges::max(factors)};
    for (std::size_t s = 0; s < parts_.size(); ++s) {
      const Split split = search_.splits[s].split;
      for (std::size_t image = 0; image < images; ++image) {
        const bool alone = split[image] ? split.count() == 1 : split.count() + 1 == images;
        if (alone) parts_[s].widening = std::max(parts_[s].widening, factors[image]);
      }
    }
    for (std::size_t i = 0; i < count_; ++i) {
      std::vector<double> point(row(i).begin(), row(i).end());
      for (std::size_t s = 0; s < parts_.size(); ++s) {
        if (parts_[s].widening == 1 || !in_peak_[s][i]) continue;
        const double departure = shift_of(search_, draws_, s, row(i)) - parts_[s].mean;
        point = search_.posterior->shifted(point, search_.splits[s].split,
                                           (parts_[s].widening - 1) * departure);
      }
      std::ranges::copy(point, row(i).begin());
    }
  }

  Marginals build() const {
    Marginals marginals;
    for (const ImagePair pair : image_pairs(search_.posterior->lens()))
      marginals.pairs.push_back(marginal_of(pair));
    close_triangles(marginals.pairs);
    for (const PairMarginal& a : marginals.pairs) {
      for (const PairMarginal& b : marginals.pairs) {
        marginals.covariance.push_back(a.delay.sd * b.delay.sd * correlation(a.pair, b.pair));
      }
    }
    return marginals;
  }

 private:
  std::span<double> row(std::size_t i) const {
    return std::span(draws_.points).subspan(i * size_, size_);
  }

  bool is_in_peak(ImagePair pair, std::size_t i) const {
    for (std::size_t s = 0; s < parts_.size(); ++s) {
      if (separates(search_.splits[s].split, pair) && !in_peak_[s][i]) return false;
    }
    return true;
  }

  PairMarginal marginal_of(ImagePair pair) const {
    PairMarginal marginal{pair, {}, {}, INFINITY};
    double weight = 1;
    double searched_sd = 0;
    for (std::size_t s = 0; s < parts_.size(); ++s) {
      if (!separates(search_.splits[s].split, pair)) continue;
      weight *= parts_[s].weight;
      searched_sd = std::max(
          searched_sd, parts_[s].widening * search_.splits[s].density.peak_sd(parts_[s].peak));
      marginal.log_bayes_factor =
          std::min(marginal.log_bayes_factor, search_.splits[s].log_bayes_factor);
    }
    std::vector<double> delays;
    for (std::size_t i = 0; i < count_; ++i) {
      if (is_in_peak(pair, i)) delays.push_back(pair_delay(row(i), pair));
    }
    const double drawn_weight = static_cast<double>(delays.size()) / static_cast<double>(count_);
    if (delays.size() < kFewestDrawsInPeak ||
        1 - drawn_weight > kUnexpectedShare + 3 * (1 - weight)) {
      delays.clear();
      for (std::size_t i = 0; i < count_; ++i) delays.push_back(pair_delay(row(i), pair));
      marginal.density = smoothed_histogram(delays);
      marginal.delay = marginal.density.estimate(trimmed_);
      return marginal;
    }
    // Chains that hardly moved say nothing of the width, and the search's is a lower limit.
    const double centre = mean(delays);
    if (standard_deviation(delays) < kStuckShare * searched_sd) {
      RandomStream random(0);
      for (double& delay : delays) delay = centre + searched_sd * random.normal();
    }
    if (parts_.size() == 1) {
      const double noise = mean(delays) - (pair_delay(search_.best, pair) + parts_[0].mean);
      const double limit = kMeanNoiseInSds * standard_deviation(delays);
      for (double& delay : delays) delay -= std::clamp(noise, -limit, limit);
    }
    marginal.density = with_rivals(pair, smoothed_histogram(delays), weight);
    marginal.delay = marginal.density.estimate(trimmed_);
    if (1 - weight < trimmed_) {
      marginal.delay.mean = mean(delays);
      marginal.delay.sd = standard_deviation(delays);
    }
    return marginal;
  }

  // The peak with its weight, plus what each split that separates the pair has outside its own.
  DelayDensity with_rivals(ImagePair pair, DelayDensity peak, double weight) const {
    const double best = pair_delay(search_.best, pair);
    const double log_scale = std::log(weight) - peak.log_mass();
    for (double& value : peak.log_density) value += log_scale;
    std::vector<DelayDensity> pieces{std::move(peak)};
    for (std::size_t s = 0; s < parts_.size(); ++s) {
      const SplitPosterior& split = search_.splits[s];
      if (!separates(split.split, pair)) continue;
      const double log_total = split.density.log_mass();
      for (const Interval side :
           {Interval{-INFINITY, parts_[s].peak.low}, Interval{parts_[s].peak.high, INFINITY}}) {
        const DelayDensity beyond = split.density.within(side);
        if (beyond.grid.size() < 2) continue;
        DelayDensity& piece = pieces.emplace_back();
        for (std::size_t i = 0; i < beyond.grid.size(); ++i) {
          piece.insert(best + direction(split.split, pair) * beyond.grid[i],
                       beyond.log_density[i] - log_total);
        }
      }
    }
    return sum_of_densities(pieces);
  }

  // The tightest pairs that span the images keep their means, and give those of the others.
  static void close_triangles(std::vector<PairMarginal>& pairs) {
    const int images = pairs.back().pair.second + 1;
    std::vector<double> times(images, NAN);
    times[0] = 0;
    for (int placed = 1; placed < images; ++placed) {
      const PairMarginal& link = *std::ranges::min_element(pairs, {}, [&](const PairMarginal& m) {
        return std::pair(std::isnan(times[m.pair.first]) == std::isnan(times[m.pair.second]),
                         m.delay.sd);
      });
      const auto [first, second] = link.pair;
      if (std::isnan(times[second])) {
        times[second] = times[first] + link.delay.mean;
      } else {
        times[first] = times[second] - link.delay.mean;
      }
    }
    for (PairMarginal& marginal : pairs)
      marginal.delay.mean = times[marginal.pair.second] - times[marginal.pair.first];
  }

  // Over the draws in which no image that has a place of its own has left it.
  double correlation(ImagePair a, ImagePair b) const {
    if (a == b) return 1;
    std::vector<double> first;
    std::vector<double> second;
    for (std::size_t i = 0; i < count_; ++i) {
      bool stray = false;
      for (std::size_t s = 0; s < parts_.size(); ++s)
        stray = stray || (1 - parts_[s].weight < trimmed_ && !in_peak_[s][i]);
      if (stray) continue;
      first.push_back(pair_delay(row(i), a));
      second.push_back(pair_delay(row(i), b));
    }
    const double found =
        covariance(first, second) / (standard_deviation(first) * standard_deviation(second));
    return std::isfinite(found) ? found : 0;
  }

  const LensSearch& search_;
  JointDraws& draws_;
  double trimmed_;
  std::size_t size_;
  std::size_t count_;
  std::vector<SplitParts> parts_;
  std::vector<std::vector<bool>> in_peak_;  // by split, then draw
};

}  // namespace

Marginals pair_marginals(const LensSearch& search, JointDraws& draws, const FitChecks& checks,
                         double trimmed) {
  MarginalBuilder builder(search, draws, trimmed);
  builder.widen(checks);
  return builder.build();
}

}  // namespace lenslag
