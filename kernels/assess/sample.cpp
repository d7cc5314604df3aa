#include "kernels/assess/sample.h"

#include <cmath>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// A weighted mean over groups that are independent, though their members are not.
class GroupedMean {
 public:
  void start_group() { groups_.emplace_back(); }
  void add(double value, double weight) {
    for (Sums* sums : {&groups_.back(), &total_}) {
      sums->weighted += weight * value;
      sums->weight += weight;
    }
  }

  double mean() const { return total_.weight > 0 ? total_.weighted / total_.weight : kUnknown; }

  // The jackknife's, which does not fall short when a few groups hold most of the weight.
  double standard_error() const {
    std::vector<double> without_one;
    for (const Sums& group : groups_) {
      if (group.weight == 0) continue;
      without_one.push_back((total_.weighted - group.weighted) / (total_.weight - group.weight));
    }
    const auto count = static_cast<double>(without_one.size());
    return count < 2 ? kUnknown : standard_deviation(without_one) * (count - 1) / std::sqrt(count);
  }

 private:
  struct Sums {
    double weighted = 0;
    double weight = 0;
  };
  std::vector<Sums> groups_;
  Sums total_;
};

}  // namespace

SampleMetrics sample_metrics(std::span<const std::vector<ScoredPair>> lenses) {
  constexpr double kPreciseShare = 0.05;
  SampleMetrics metrics;
  GroupedMean plain;
  GroupedMean weighted;
  std::vector<double> precisions;
  for (const std::vector<ScoredPair>& pairs : lenses) {
    plain.start_group();
    weighted.start_group();
    bool measured = false;
    bool precise = false;
    for (const auto& [truth, accepted, estimate] : pairs) {
      if (!accepted) continue;
      measured = true;
      const double error = estimate.mean - truth;
      if (!(std::abs(error) <= 4 * estimate.sd)) ++metrics.beyond_4sigma;
      if (truth == 0) continue;
      const double precision = precisions.emplace_back(estimate.sd / std::abs(truth));
      precise = precise || precision <= kPreciseShare;
      plain.add(error / truth, 1);
      if (precision > 0) weighted.add(error / truth, 1 / (precision * precision));
    }
    metrics.measured_lenses += measured ? 1 : 0;
    metrics.precise_lenses += precise ? 1 : 0;
  }
  metrics.lenses = lenses.size();
  metrics.median_precision = median(precisions);
  metrics.accuracy_se = plain.standard_error();
  metrics.bias = weighted.mean();
  metrics.bias_se = weighted.standard_error();
  return metrics;
}

}  // namespace lenslag
