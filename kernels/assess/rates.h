// Rates of small groups, shrunk by the Beta-Binomial-Logit model (Tak 2016, chapter 1):
//   successes ~ Binomial(trials, p),  p ~ Beta(r e, r (1 - e)),  logit e = covariates . beta.
#pragma once

#include <optional>
#include <stdexcept>
#include <vector>

#include "kernels/support/random.h"

namespace lenslag {

struct RateGroup {
  int successes = 0;
  int trials = 0;
  std::vector<double> covariates = {};  // as many in every group; the intercept is implied
};

// dr / (offset + r)^power, times a flat or normal prior on each coefficient.
struct RatePrior {
  double offset = 0;
  double power = 2;
  std::optional<double> coefficient_sd;
};

struct RateOptions {
  RatePrior prior;
  int draws = 10000;
  double level = 0.95;
};

struct PosteriorSummary {
  double mean = 0;
  double sd = 0;
  double median = 0;
  double low = 0;
  double high = 0;
};

struct ShrunkRate {
  double rate = 0;
  double low = 0;
  double high = 0;
  double shrinkage = 0;  // the mean of r / (r + trials): 1 is all the way to `expected`
  double expected = 0;   // from the covariates alone
};

struct RateFit {
  std::vector<ShrunkRate> groups;
  PosteriorSummary r;                          // its mean and sd need not exist
  PosteriorSummary shrinkage;                  // averaged over the groups
  std::vector<PosteriorSummary> coefficients;  // the intercept first
};

// Its message names the condition that the data miss.
class ImproperPosterior : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The conditions of the dissertation's section 1.3.1. Throws ImproperPosterior.
void check_propriety(const std::vector<RateGroup>& groups, const RatePrior& prior);

// Checks propriety first.
RateFit fit_rates(const std::vector<RateGroup>& groups, const RateOptions& options,
                  RandomStream random);

struct CoverageEstimate {
  double coverage = 0;
  double standard_error = 0;
};

struct RateCoverage {
  std::vector<CoverageEstimate> groups;
  CoverageEstimate overall;
  int mocks = 0;  // those whose posterior was proper; the others are left out
};

// Rao-Blackwellised frequency method checking (section 1.5), at the median r and the mean
// coefficients of `fit`.
RateCoverage check_rate_coverage(const std::vector<RateGroup>& groups, const RateOptions& options,
                                 const RateFit& fit, int mocks, const RandomStream& random);

}  // namespace lenslag
