// Integrates out everything but the delays: the source's, microlensing and noise parameters.
// Deprecated: lenslag::measure in <lenslag/lenslag.h> does the whole search.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "kernels/optimize/maximise.h"
#include "kernels/support/random.h"

namespace lenslag {

// A likelihood times broad normal priors on its coordinates after the delays.
class NuisancePosterior final : public Likelihood {
 public:
  explicit NuisancePosterior(Likelihood& likelihood);

  const std::vector<Parameter>& parameters() const override { return likelihood_.parameters(); }
  void evaluate(std::span<const double> points, std::span<double> log_likelihoods) override;

 private:
  Likelihood& likelihood_;
  std::vector<double> means_;
  std::vector<double> sds_;
  double log_normaliser_ = 0;
};

struct NuisanceFit {
  Maximum maximum;
  double log_evidence = 0;    // the marginal likelihood at the maximum's delays
  std::vector<double> draws;  // whole points from the posterior at those delays, by rows
  std::vector<double> lanes;  // kLanes of them, spread evenly
};

Maximum most_probable(NuisancePosterior& posterior, std::span<const double> start);

// By importance sampling about the maximum. The same stream gives the same random numbers, so that
// their noise cancels between modes. `effort` multiplies the number of proposals and draws.
NuisanceFit marginalise(NuisancePosterior& posterior, Maximum maximum, RandomStream random,
                        std::size_t effort = 1);

// The index of a coordinate, or the dimension if there is none of that name.
std::size_t find_parameter(const Likelihood& likelihood, const std::string& name);

}  // namespace lenslag
