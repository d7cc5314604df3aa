// The random part of a model: source, microlensing and noise, from coordinates to a StateSpace.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kernels/filter/state_space.h"

namespace lenslag {

// Each image has its own microlensing, also in a double. With one process for their difference, the
// source has to absorb half of a caustic crossing, and the fit flees to a delay that hides it.
class StochasticModel {
 public:
  StochasticModel(const Lens& magnitudes, const ModelOptions& options);

  const std::vector<Parameter>& parameters() const { return parameters_; }
  const std::vector<int>& noise_groups() const { return noise_groups_; }  // by point
  // Whether there is nothing but the source and the stated errors.
  bool source_only() const { return parameters_.size() == source_parameters_; }

  // Takes one entry for each of parameters(), and clears `valid` for a lane that is no model.
  void set_coordinates(std::span<const LaneValues> coordinates, std::span<bool, kLanes> valid);
  const StateSpace& system() const { return system_; }

 private:
  void declare_microlensing(const Lens& lens);
  void declare_noise(const Lens& lens);
  void set_walks(const LaneValues* smooth_source, const LaneValues* slow_microlensing);
  void set_loadings(const LaneValues* band_factors);

  ModelOptions options_;
  std::unique_ptr<SourceProcess> source_;
  std::size_t source_parameters_ = 0;
  std::vector<Parameter> parameters_;
  std::vector<std::pair<int, int>> curves_;  // image and band
  std::size_t fast_decays_ = 0;              // one an image
  std::size_t colour_decays_ = 0;            // one for each of the last curves
  std::size_t band_factors_ = 0;
  std::vector<LaneValues> walk_shares_;  // by walk, how much of it the later images show
  std::vector<int> noise_groups_;
  std::vector<LaneValues> values_;
  StateSpace system_;
};

}  // namespace lenslag
