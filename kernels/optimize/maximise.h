// A bounded Newton maximiser whose finite-difference stencil fills the SIMD lanes.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/filter/likelihood.h"

namespace lenslag {

struct MaximiseOptions {
  std::size_t fixed = 0;    // this many leading coordinates stay as they are
  double tolerance = 1e-4;  // stop when a step promises less log-likelihood than this
  int max_iterations = 100;
};

struct Maximum {
  std::vector<double> point;
  double log_likelihood = 0;
  // Minus the Hessian over the free coordinates, by rows. It need not be positive definite.
  std::vector<double> curvature;
  bool converged = false;
};

// The local maximum uphill from `start`, within the parameters' bounds.
Maximum maximise(Likelihood& likelihood, std::span<const double> start,
                 const MaximiseOptions& options);

}  // namespace lenslag
