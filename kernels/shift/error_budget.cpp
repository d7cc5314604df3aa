#include "kernels/shift/error_budget.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kFewestMocksInBin = 50;
constexpr double kLeastResponse = 0.5;
constexpr double kClearInSds = 3;

// By a straight line through the errors of the mocks in `used`.
bool lags_true_delay(std::span<const double> true_delays, std::span<const double> errors,
                     std::span<const std::size_t> used) {
  const auto count = static_cast<double>(used.size());
  double mean_x = 0;
  double mean_y = 0;
  for (const std::size_t mock : used) {
    mean_x += true_delays[mock] / count;
    mean_y += errors[mock] / count;
  }
  double xx = 0;
  double xy = 0;
  double yy = 0;
  for (const std::size_t mock : used) {
    const double x = true_delays[mock] - mean_x;
    const double y = errors[mock] - mean_y;
    xx += x * x;
    xy += x * y;
    yy += y * y;
  }
  if (!(xx > 0) || count < 10) return false;
  const double slope_sd = std::sqrt(std::max(0.0, yy - xy * xy / xx) / ((count - 2) * xx));
  return 1 + xy / xx + kClearInSds * slope_sd < kLeastResponse;
}

}  // namespace

int error_bin_count(std::size_t mocks, int wanted) {
  return static_cast<int>(std::clamp<std::size_t>(mocks / kFewestMocksInBin, 1, wanted));
}

ErrorBudget error_budget(std::span<const double> true_delays, std::span<const double> errors,
                         int bins) {
  std::vector<std::size_t> order;
  for (std::size_t mock = 0; mock < errors.size(); ++mock) {
    if (std::isfinite(errors[mock])) order.push_back(mock);
  }
  if (std::ssize(order) < 2 * bins) {
    const double unknown = std::numeric_limits<double>::quiet_NaN();
    return {std::vector<ErrorBin>(bins, {{unknown, unknown}, 0, unknown, unknown}), unknown,
            unknown, unknown};
  }
  std::ranges::stable_sort(order, {}, [&](std::size_t mock) { return true_delays[mock]; });
  ErrorBudget budget;
  for (int bin = 0; bin < bins; ++bin) {
    std::vector<double> bin_delays;
    std::vector<double> bin_errors;
    for (std::size_t k = order.size() * bin / bins; k < order.size() * (bin + 1) / bins; ++k) {
      bin_delays.push_back(true_delays[order[k]]);
      bin_errors.push_back(errors[order[k]]);
    }
    budget.bins.push_back({{bin_delays.front(), bin_delays.back()},
                           static_cast<double>(bin_delays.size()),
                           standard_deviation(bin_errors),
                           mean(bin_errors)});
    budget.random = std::max(budget.random, budget.bins.back().random);
    budget.systematic = std::max(budget.systematic, std::abs(budget.bins.back().systematic));
  }
  budget.total = std::hypot(budget.random, budget.systematic);
  budget.insensitive = lags_true_delay(true_delays, errors, order);
  return budget;
}

std::vector<double> error_products(const std::vector<std::vector<double>>& errors) {
  std::vector<double> means;
  std::vector<double> products;
  for (const std::vector<double>& a : errors) {
    for (const std::vector<double>& b : errors) {
      products.clear();
      for (std::size_t mock = 0; mock < a.size(); ++mock) {
        if (std::isfinite(a[mock] * b[mock])) products.push_back(a[mock] * b[mock]);
      }
      means.push_back(mean(products));
    }
  }
  return means;
}

}  // namespace lenslag
