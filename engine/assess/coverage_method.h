// Another method's fit, followed by its refits of mocks and under other priors.
#pragma once

#include <string>
#include <vector>

#include "engine/method.h"

namespace lenslag {

// Its result is the checked method's, with a CoverageStudy in the first model's arrays.
class CoverageMethod final : public Method {
 public:
  // Throws UsageError for an unknown method.
  explicit CoverageMethod(const std::string& checked);

  Step start(const Problem& problem) const override;
  Record run(const Problem& problem, const Stage& stage, std::size_t task) const override;
  Step reduce(const Problem& problem, const Stage& stage,
              std::span<const Record> results) const override;

 private:
  Record find_truth(const Problem& problem, const MethodResult& fit) const;
  Record refit_mock(const Problem& problem, const Record& truth, std::size_t mock) const;
  Record refit_data(const Problem& problem, const std::string& prior) const;

  std::string name_;
  const Method& checked_;
};

struct Refit {
  std::vector<Estimate> estimates;  // by parameter; NaN where the method gave none
  std::vector<Status> statuses;     // by pair
  std::string error;                // why it failed, or empty
};

struct CoverageStudy {
  std::vector<std::string> parameters;  // the delays of all pairs come first
  std::vector<double> truth;
  Estimate error_scale;             // see fit_error_scale
  bool error_scale_fitted = false;  // the method allows for wrong errors itself
  std::vector<Refit> mocks;
  std::vector<std::string> priors;
  std::vector<Refit> under_priors;
};

CoverageStudy load_coverage_study(const MethodResult& result);

}  // namespace lenslag
