#include "kernels/sample/diagnostics.h"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "kernels/support/interrupt.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// Each chain's halves; the middle draw of an odd chain is left out.
std::vector<double> split_chains(std::span<const double> draws, std::size_t length) {
  std::vector<double> halves;
  for (auto chain = draws.begin(); chain != draws.end(); chain += length) {
    halves.insert(halves.end(), chain, chain + length / 2);
    halves.insert(halves.end(), chain + length - length / 2, chain + length);
  }
  return halves;
}

// Ties share their mean rank.
std::vector<double> normal_scores(std::span<const double> values) {
  const auto in_doubles =
      boost::math::policies::make_policy(boost::math::policies::promote_double<false>());
  std::vector<std::pair<double, std::size_t>> sorted;
  sorted.reserve(values.size());
  for (const double value : values) sorted.emplace_back(value, sorted.size());
  std::ranges::sort(sorted, {}, &std::pair<double, std::size_t>::first);
  std::vector<double> scores(values.size());
  for (std::size_t begin = 0, end = 0; begin < sorted.size(); begin = end) {
    while (end < sorted.size() && sorted[end].first == sorted[begin].first) ++end;
    const double rank = static_cast<double>(begin + end + 1) / 2;
    const double share = (rank - 0.375) / (static_cast<double>(values.size()) + 0.25);
    const double score = -std::numbers::sqrt2 * boost::math::erfc_inv(2 * share, in_doubles);
    for (std::size_t i = begin; i < end; ++i) scores[sorted[i].second] = score;
  }
  return scores;
}

class ChainMoments {
 public:
  ChainMoments(std::vector<double> values, std::size_t length)
      : centred_(std::move(values)), length_(length) {
    std::vector<double> means;
    for (std::size_t first = 0; first < centred_.size(); first += length) {
      const std::span chain = std::span(centred_).subspan(first, length);
      means.push_back(mean(chain));
      for (double& value : chain) value -= means.back();
    }
    const double spread = autocovariance(0);
    within_ = spread * static_cast<double>(length) / static_cast<double>(length - 1);
    pooled_ = spread + std::pow(standard_deviation(means), 2);
  }

  double rhat() const { return std::sqrt(pooled_ / within_); }

  // Geyer's initial monotone sequence, over sums of two neighbouring autocorrelations.
  double effective_size() const {
    const auto size = static_cast<double>(centred_.size());
    if (pooled_ == 0) return size;
    double even = 1;
    double pair = even + autocorrelation(1);
    double smallest = pair;
    double sum = 0;
    for (std::size_t lag = 2; lag + 2 < length_ && pair > 0; lag += 2) {
      poll_interrupt();
      smallest = std::min(smallest, pair);
      sum += smallest;
      even = autocorrelation(lag);
      pair = even + autocorrelation(lag + 1);
    }
    const double last = even > 0 || pair >= 0 ? even : 0;
    return size / std::max(2 * sum + last - 1, 1 / std::log10(size));
  }

 private:
  double autocovariance(std::size_t lag) const {
    double sum = 0;
    for (auto chain = centred_.begin(); chain != centred_.end(); chain += length_) {
      sum += std::inner_product(chain + lag, chain + length_, chain, 0.0);
    }
    return sum / static_cast<double>(centred_.size());
  }
  double autocorrelation(std::size_t lag) const {
    return 1 - (within_ - autocovariance(lag)) / pooled_;
  }

  std::vector<double> centred_;
  std::size_t length_;
  double within_ = 0;
  double pooled_ = 0;
};

}  // namespace

Diagnostics diagnose(std::span<const double> draws, std::size_t chains) {
  const std::size_t length = chains > 0 ? draws.size() / chains : 0;
  if (length < 4 || length * chains != draws.size() ||
      !std::ranges::all_of(draws, [](double x) { return std::isfinite(x); }) ||
      std::ranges::min(draws) == std::ranges::max(draws)) {
    return {};
  }
  const std::vector<double> halves = split_chains(draws, length);
  const auto transformed = [&](auto function) {
    std::vector<double> values(halves.size());
    std::ranges::transform(halves, values.begin(), function);
    return values;
  };
  const auto quantile_size = [&](double probability) {
    const double limit = quantile(draws, probability);
    return ChainMoments(transformed([limit](double x) { return x <= limit; }), length / 2)
        .effective_size();
  };
  const double centre = median(halves);
  const ChainMoments bulk(normal_scores(halves), length / 2);
  const ChainMoments folded(
      normal_scores(transformed([centre](double x) { return std::abs(x - centre); })), length / 2);
  return {std::max(bulk.rhat(), folded.rhat()), bulk.effective_size(),
          std::min(quantile_size(0.05), quantile_size(0.95))};
}

}  // namespace lenslag
