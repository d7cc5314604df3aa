// From the errors that a method makes on mocks to its error bars (Tewes et al. 2013, section 7.3).
#pragma once

#include <span>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

struct ErrorBin {
  Interval true_delays;
  double count = 0;
  double random = 0;      // the sd of the errors
  double systematic = 0;  // their mean
};

struct ErrorBudget {
  std::vector<ErrorBin> bins;  // of equal counts, by true delay
  double random = 0;           // the largest of any bin
  double systematic = 0;       // the largest in size
  double total = 0;            // equation 12
  // Whether the estimates clearly follow less than half of a change in the true delay. The errors
  // then measure the range of the mocks, not the data.
  bool insensitive = false;
};

// The bins to use: at most `wanted`, but none so small that its noise would set the maxima.
int error_bin_count(std::size_t mocks, int wanted);

// Both are by mock, for one pair. Errors that are not finite are left out; everything is NaN if
// fewer than two remain for a bin.
ErrorBudget error_budget(std::span<const double> true_delays, std::span<const double> errors,
                         int bins);

// The mean product of every two pairs' errors, bias included: [pair, pair] from [pair][mock].
std::vector<double> error_products(const std::vector<std::vector<double>>& errors);

}  // namespace lenslag
