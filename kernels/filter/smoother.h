// The scalar Kalman smoother and exact draws, for the first lane of a StateSpace.
#pragma once

#include <span>
#include <vector>

#include "kernels/filter/state_space.h"
#include "kernels/support/random.h"

namespace lenslag {

// A time at which the state is observed through a curve's loading, or just asked for.
struct StateEvent {
  double time = 0;
  int curve = -1;  // negative for a query
  double value = 0;
  double variance = 0;
};

struct SmoothedEvents {
  // By event, for observations: with K their covariance, K^-1 value and the diagonal of K^-1.
  std::vector<double> weighted_residual;
  std::vector<double> precision;
  // One row an event, one entry a band: the source, without microlensing.
  std::vector<double> source_mean;
  std::vector<double> source_variance;
};

// Events are sorted by time. Nothing is inverted, so times may coincide.
SmoothedEvents smooth_events(const StateSpace& system, std::span<const StateEvent> events,
                             std::size_t bands);

// By event, a value for each observation drawn from the model.
std::vector<double> draw_observations(const StateSpace& system, std::span<const StateEvent> events,
                                      RandomStream& random);

// The source drawn from its posterior: one row an event, one entry a band.
std::vector<double> draw_posterior_source(const StateSpace& system,
                                          std::span<const StateEvent> events, std::size_t bands,
                                          RandomStream& random);

}  // namespace lenslag
