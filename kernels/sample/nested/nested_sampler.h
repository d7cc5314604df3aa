// Nested sampling (Skilling 2006) of a likelihood on the unit cube.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "kernels/support/random.h"

namespace lenslag {

// The prior is uniform on the part of the cube where each list in `ascending` is in order, which
// is how mirror modes are merged.
struct CubeTarget {
  std::size_t dimension = 0;
  std::vector<std::vector<std::size_t>> ascending;
  // Takes up to kLanes rows. Minus infinity is a valid answer.
  std::function<void(std::span<const double> points, std::span<double> log_likelihoods)> evaluate;
};

struct NestedSamplerOptions {
  int live_points = 400;
  double jumps = 2;        // the accepted independent proposals wanted for each new live point
  double tolerance = 0.1;  // stop when the live points can add at most this share of the evidence
  std::uint64_t max_evaluations = 5'000'000;
};

struct Evidence {
  double log_value = 0;
  double error = 0;  // of the log
};

// The points in order of rising likelihood.
struct NestedRun {
  std::size_t dimension = 0;
  std::vector<double> points;  // by rows
  std::vector<double> log_likelihoods;
  std::vector<double> log_weights;  // they sum to the evidence
  std::vector<int> live_counts;     // just before each point was removed
  std::uint64_t evaluations = 0;
  bool converged = false;  // false if the budget ended the run

  std::size_t size() const { return log_weights.size(); }
  std::span<const double> point(std::size_t i) const {
    return std::span(points).subspan(i * dimension, dimension);
  }

  Evidence evidence() const;
  // The local evidence of the points with these sorted indices.
  Evidence evidence(std::span<const std::size_t> members) const;
};

// Throws std::invalid_argument if there are too few live points, or if none has any likelihood.
NestedRun run_nested(const CubeTarget& target, const NestedSamplerOptions& options,
                     RandomStream random);

// `count` sorted indices, each as often as its weight asks to within one (systematic resampling).
std::vector<std::size_t> resample(std::span<const double> log_weights, std::size_t count,
                                  RandomStream& random);

}  // namespace lenslag
