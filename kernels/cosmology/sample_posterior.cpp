#include "kernels/cosmology/sample_posterior.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "kernels/cosmology/distances.h"
#include "kernels/cosmology/hubble.h"
#include "kernels/support/interrupt.h"
#include "kernels/support/log_integral.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// A wrong lens is as likely anywhere within a factor of two. With 5% of lenses wrong and errors of
// 5%, a lens then loses half its weight at 3.3 sd.
constexpr double kOutlierSpread = 4;
// Steps of 0.01 over the usual range of omega_m, which move H0 by less than 0.2%.
constexpr int kMatterCells = 45;
// Steps of 0.6% in H0 over its whole range, for a second mode.
constexpr int kEvenSteps = 600;

double log_add(double a, double b) {
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

// Each lens enters by its odds of being right. The posterior is the product of (1 + odds), less
// the 1 in which every lens is wrong.
class Sample {
 public:
  Sample(std::span<const SampleLens> lenses, Interval omega_m, double outlier_fraction)
      : lenses_(lenses),
        robust_(outlier_fraction > 0 && lenses.size() > 1),
        log_prior_odds_(
            robust_ ? std::log((1 - outlier_fraction) / outlier_fraction * std::log(kOutlierSpread))
                    : 0) {
    const int cells = omega_m.width() > 0 ? kMatterCells : 1;
    for (int m = 0; m < cells; ++m) {
      matter.push_back(omega_m.low + omega_m.width() * (m + 0.5) / cells);
      for (const SampleLens& lens : lenses) {
        log_products_.push_back(
            std::log(time_delay_distance({1, matter.back()}, lens.z_lens, lens.z_source)));
      }
    }
    own.reserve(lenses.size());
    for (const SampleLens& lens : lenses) {
      own.push_back(estimate_from_grid(lens.distance.log_distance, lens.distance.log_density));
    }
  }

  bool robust() const { return robust_; }
  // ln(H0 D), which omega_m and the redshifts fix.
  double log_product(std::size_t lens, std::size_t m) const {
    return log_products_[m * lenses_.size() + lens];
  }
  double term(std::size_t lens, std::size_t m, double log_h0) const {
    const double log_odds =
        log_prior_odds_ + lenses_[lens].distance.at(log_product(lens, m) - log_h0);
    return robust_ ? log_add(0, log_odds) : log_odds;
  }
  double sum(std::size_t m, double log_h0) const {
    double total = 0;
    for (std::size_t lens = 0; lens < lenses_.size(); ++lens) total += term(lens, m, log_h0);
    return total;
  }
  // The prior, being uniform in H0, gives the first term.
  double log_posterior(double total, double log_h0) const {
    if (!robust_) return log_h0 + total;
    total = std::max(total, std::numeric_limits<double>::min());
    return log_h0 + total + std::log(-std::expm1(-total));
  }

  std::vector<double> matter;
  std::vector<Estimate> own;  // each lens's ln D

 private:
  std::span<const SampleLens> lenses_;
  bool robust_;
  double log_prior_odds_;
  std::vector<double> log_products_;
};

std::vector<double> hubble_grid(const Sample& sample) {
  const Interval range{std::log(kHubbleRange.low), std::log(kHubbleRange.high)};
  const std::size_t middle = sample.matter.size() / 2;
  std::vector<double> candidates;
  double precision = 0;
  for (std::size_t i = 0; i < sample.own.size(); ++i) {
    const double log_h0 = sample.log_product(i, middle) - sample.own[i].q50;
    if (range.contains(log_h0)) candidates.push_back(log_h0);
    precision += std::pow(central_sd(sample.own[i]), -2);
  }
  if (candidates.empty()) throw std::invalid_argument(kOutOfRangeCause);
  std::vector<double> grid;
  for (int pass = 0; pass < 2; ++pass) {
    const double best =
        std::ranges::max(candidates, {}, [&](double x) { return sample.sum(middle, x); });
    candidates = grid = stretched_grid(best, 1 / std::sqrt(precision), range.width());
  }
  for (int k = 0; k <= kEvenSteps; ++k) {
    grid.push_back(std::lerp(range.low, range.high, static_cast<double>(k) / kEvenSteps));
  }
  std::erase_if(grid, [&](double x) { return !range.contains(x); });
  std::ranges::sort(grid);
  grid.erase(std::unique(grid.begin(), grid.end()), grid.end());
  return grid;
}

}  // namespace

SamplePosterior sample_posterior(std::span<const SampleLens> lenses, Interval omega_m,
                                 double outlier_fraction) {
  const Sample sample(lenses, omega_m, outlier_fraction);
  const std::size_t cells = sample.matter.size();
  SamplePosterior posterior;
  const std::vector<double>& grid = posterior.log_h0 = hubble_grid(sample);

  std::vector<std::vector<double>> totals(cells, std::vector<double>(grid.size()));
  std::vector<double> matter_density(cells);
  std::vector<double> row(grid.size());
  for (std::size_t m = 0; m < cells; ++m) {
    poll_interrupt();
    for (std::size_t k = 0; k < grid.size(); ++k) {
      totals[m][k] = sample.sum(m, grid[k]);
      row[k] = sample.log_posterior(totals[m][k], grid[k]);
    }
    matter_density[m] = log_integral(grid, row);
  }
  const double log_mass = log_sum_exp(matter_density);
  posterior.omega_m = cells > 1 ? estimate_from_grid(sample.matter, matter_density)
                                : normal_estimate(omega_m.low, 0);

  // Over omega_m, with every lens or without one.
  const auto marginal = [&](std::optional<std::size_t> without) {
    std::vector<double> density(grid.size());
    std::vector<double> column(cells);
    for (std::size_t k = 0; k < grid.size(); ++k) {
      for (std::size_t m = 0; m < cells; ++m) {
        const double left_out = without ? sample.term(*without, m, grid[k]) : 0;
        column[m] = sample.log_posterior(totals[m][k] - left_out, grid[k]);
      }
      density[k] = log_sum_exp(column) - log_mass;
    }
    return density;
  };
  posterior.log_density = marginal(std::nullopt);
  posterior.pulls.assign(lenses.size(), kUnknown);
  posterior.outlier_probabilities.assign(lenses.size(), 0);
  for (std::size_t i = 0; lenses.size() > 1 && i < lenses.size(); ++i) {
    poll_interrupt();
    const std::vector<double> without = marginal(i);
    const Estimate others = estimate_from_grid(grid, without);
    const double log_product = std::log(
        time_delay_distance({1, posterior.omega_m.q50}, lenses[i].z_lens, lenses[i].z_source));
    posterior.pulls[i] = (log_product - sample.own[i].q50 - others.q50) /
                         std::hypot(central_sd(sample.own[i]), central_sd(others));
    if (sample.robust()) {
      posterior.outlier_probabilities[i] = std::min(1.0, std::exp(log_integral(grid, without)));
    }
  }
  return posterior;
}

}  // namespace lenslag
