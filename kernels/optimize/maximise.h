// A bounded Newton maximiser whose finite-difference stencil fills the SIMD lanes.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "kernels/filter/likelihood.h"

namespace lenslag {

struct MaximiseOptions {
  std::size_t fixed = 0;    // this many leading coordinates stay as they are
  double tolerance = 1e-4;  // stop when a step promises less log-likelihood than this
  int max_iterations = 100;
  // The last Newton step is taken on trust, without an evaluation, if the error that this makes in
  // the log-likelihood is likely to be below this. A warm start then costs one stencil.
  double trusted_error = 0;
};

struct Maximum {
  std::vector<double> point;
  double log_likelihood = 0;
  // Minus the Hessian over the free coordinates, by rows. It need not be positive definite.
  std::vector<double> curvature;
  bool converged = false;
};

// Keeps its scratch space from one start to the next.
class Maximiser {
 public:
  Maximiser(Likelihood& likelihood, const MaximiseOptions& options);
  ~Maximiser();

  // The local maximum uphill from `start`, within the parameters' bounds. It is valid until the
  // next call.
  const Maximum& climb(std::span<const double> start);

 private:
  class Search;
  std::unique_ptr<Search> search_;
};

Maximum maximise(Likelihood& likelihood, std::span<const double> start,
                 const MaximiseOptions& options);

// The covariance of the free coordinates in the normal approximation at a maximum, by rows. Where
// the likelihood is flat, the bounds limit it.
std::vector<double> covariance_at(const Likelihood& likelihood, const Maximum& maximum);

}  // namespace lenslag
