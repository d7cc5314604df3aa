#include "kernels/filter/likelihood.h"

#include <algorithm>
#include <cmath>

namespace lenslag {

double Parameter::value(double coordinate) const {
  return scale == Scale::log ? std::exp(coordinate) : coordinate;
}

double Likelihood::evaluate_one(std::span<const double> point) {
  double log_likelihood = 0;
  evaluate(point, {&log_likelihood, 1});
  return log_likelihood;
}

std::size_t Likelihood::delay_count() const {
  return std::ranges::count(parameters(), Parameter::Role::delay, &Parameter::role);
}

std::vector<double> Likelihood::start() const {
  std::vector<double> point;
  for (const Parameter& parameter : parameters()) point.push_back(parameter.start);
  return point;
}

}  // namespace lenslag
