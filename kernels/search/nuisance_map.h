// A map from standard normal numbers to parameters, under which their posterior is nearly normal.
#pragma once

#include <span>
#include <vector>

#include "kernels/model/model_posterior.h"

namespace lenslag {

// It is the normal approximation at a maximum, with each axis skewed to fit: the posterior of an
// amplitude that the data bound only from above has one long side.
class NuisanceMap {
 public:
  NuisanceMap(ModelPosterior& posterior, std::span<const double> maximum);

  std::size_t size() const { return axes_.size(); }
  // Minus the Hessian over the coordinates after the delays, by rows, made positive definite.
  const std::vector<double>& curvature() const { return curvature_; }
  // Adds to those coordinates, and returns the log of the Jacobian up to a constant.
  double displace(std::span<const double> normals, std::span<double> coordinates) const;

 private:
  struct Axis {
    double scale = 1;
    double skew = 0;
  };

  std::vector<double> curvature_;
  std::vector<double> directions_;  // one row an axis
  std::vector<Axis> axes_;
};

}  // namespace lenslag
