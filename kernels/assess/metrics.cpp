#include "kernels/assess/metrics.h"

#include <cmath>
#include <vector>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kOutlierChi2 = 10;
constexpr double kFiveSigmaChi2 = 25;

Estimate with_quantiles(const Estimate& estimate) {
  return std::isnan(estimate.q025) ? normal_estimate(estimate.mean, estimate.sd) : estimate;
}

}  // namespace

bool covers68(const Estimate& estimate, double truth) {
  const Estimate full = with_quantiles(estimate);
  return full.q16 <= truth && truth <= full.q84;
}

bool covers95(const Estimate& estimate, double truth) {
  const Estimate full = with_quantiles(estimate);
  return full.q025 <= truth && truth <= full.q975;
}

Metrics challenge_metrics(std::span<const ScoredPair> pairs) {
  Metrics metrics;
  std::vector<double> chi2;
  std::vector<double> precision;
  std::vector<double> accuracy;
  double covered68 = 0;
  double covered95 = 0;
  for (const auto& [truth, accepted, estimate] : pairs) {
    if (!accepted) continue;
    const double error = estimate.mean - truth;
    chi2.push_back(error * error / (estimate.sd * estimate.sd));
    if (!(chi2.back() < kOutlierChi2)) ++metrics.outliers;
    if (!(chi2.back() <= kFiveSigmaChi2)) ++metrics.beyond_5sigma;
    covered68 += covers68(estimate, truth) ? 1 : 0;
    covered95 += covers95(estimate, truth) ? 1 : 0;
    if (truth == 0) continue;
    precision.push_back(estimate.sd / std::abs(truth));
    accuracy.push_back(error / truth);
  }
  metrics.pairs = pairs.size();
  metrics.accepted = chi2.size();
  const auto count = static_cast<double>(metrics.accepted);
  if (!pairs.empty()) metrics.fraction = count / static_cast<double>(pairs.size());
  if (chi2.empty()) return metrics;
  metrics.chi2 = mean(chi2);
  metrics.precision = mean(precision);
  metrics.accuracy = mean(accuracy);
  metrics.inliers = 1 - static_cast<double>(metrics.outliers) / count;
  metrics.coverage68 = covered68 / count;
  metrics.coverage95 = covered95 / count;
  return metrics;
}

}  // namespace lenslag
