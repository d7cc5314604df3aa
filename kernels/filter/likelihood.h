// The one interface between models and the optimisers and samplers.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// Parameter sets evaluated in one pass. It is the same on every CPU: narrower vectors take turns.
inline constexpr std::size_t kLanes = 8;

// What is believed of one coordinate before the data are seen.
struct Prior {
  enum class Shape {
    uniform,        // within the parameter's bounds
    normal,         // of mean `location` and sd `scale`
    inverse_gamma,  // of exp(power * coordinate), with `location` as its shape
  };

  Shape shape = Shape::uniform;
  double location = 0;
  double scale = 1;
  double power = 1;

  static Prior normal(double mean, double sd) { return {Shape::normal, mean, sd}; }

  // Per unit of the coordinate. Only a uniform prior is normalised over the bounds.
  double log_density(double coordinate, Interval bounds) const;
  // The coordinate below which this share of the prior within the bounds lies.
  double quantile(double share, Interval bounds) const;
};

// One coordinate of a point.
struct Parameter {
  enum class Role { delay, amplitude, timescale, correlation, shape, microlensing, noise };
  enum class Scale { linear, log };

  std::string name;
  Role role = Role::shape;
  Scale scale = Scale::linear;  // with `log` the coordinate is the natural log of what is named
  Interval bounds;              // of the coordinate, as is `start`
  double start = 0;             // a guess from the data
  std::string unit{};           // of the value
  Prior prior{};                // the term's own; a method that follows a paper may replace it

  double value(double coordinate) const;
};

// An object holds scratch space, so it serves one thread.
class Likelihood {
 public:
  virtual ~Likelihood() = default;

  // Delays come first: those of the second and later images behind the first.
  virtual const std::vector<Parameter>& parameters() const = 0;

  // `points` holds one row of coordinates for each entry of `log_likelihoods`. Up to kLanes rows
  // cost the same as one, and less when they have the same delays. The other rows affect a row's
  // result by rounding alone. An invalid point gives minus infinity, never NaN; bounds are not
  // enforced.
  virtual void evaluate(std::span<const double> points, std::span<double> log_likelihoods) = 0;

  double evaluate_one(std::span<const double> point);
  std::size_t dimension() const { return parameters().size(); }
  std::size_t delay_count() const;
  std::vector<double> start() const;
};

}  // namespace lenslag
