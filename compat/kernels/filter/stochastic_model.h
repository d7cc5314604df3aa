// The random part of a model: source, microlensing and noise, from coordinates to a StateSpace.
// Deprecated: use LensModel.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kernels/filter/state_space.h"

namespace lenslag {

class StochasticModel {
 public:
  StochasticModel(const Lens& magnitudes, const ModelOptions& options);

  const std::vector<Parameter>& parameters() const;
  const std::vector<int>& noise_groups() const;  // by point
  // Whether there is nothing but the source and the stated errors.
  bool source_only() const;

  // Takes one entry for each of parameters(), and clears `valid` for a lane that is no model.
  void set_coordinates(std::span<const LaneValues> coordinates, std::span<bool, kLanes> valid);
  const StateSpace& system() const;

 private:
  struct Terms;
  std::shared_ptr<Terms> terms_;
};

}  // namespace lenslag
