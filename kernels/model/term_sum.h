// The terms that the options choose for a lens, joined into one state-space system.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "kernels/model/term.h"

namespace lenslag {

// What identifies a parameter across the models of a lens's images, pairs and groups.
struct ParameterKey {
  const Quantity* quantity = nullptr;  // none for a source's own parameter, which its name owns
  std::string owner;
  bool operator==(const ParameterKey&) const = default;
};

class TermSum final : private ModelBuilder {
 public:
  // Throws std::invalid_argument if the options do not suit the lens.
  TermSum(const Lens& magnitudes, const ModelOptions& options, std::span<const double> surprises);
  TermSum(const TermSum&) = delete;
  TermSum& operator=(const TermSum&) = delete;

  // The source's come first. There are no delays among them.
  const std::vector<Parameter>& parameters() const { return parameters_; }
  const std::vector<ParameterKey>& keys() const { return keys_; }
  const std::vector<int>& noise_groups() const { return noise_groups_; }  // by point
  const LinearModel& linear() const { return linear_; }
  // Whether there is nothing random but the source and the stated errors.
  bool source_only() const;
  std::vector<std::string> descriptions() const;

  // Takes one entry for each of parameters(), and clears `valid` for a lane that is no model.
  void set_coordinates(std::span<const LaneValues> coordinates, std::span<bool, kLanes> valid);
  const StateSpace& system() const { return system_; }

  // The covariance of the points, by rows, summed from the terms' own formulas. `delays` are by
  // image, and the other parameters are those last set in the first lane.
  std::vector<double> dense_covariance(std::span<const double> delays) const;

 private:
  struct State {
    Component component = Component::other;
    std::vector<double> loadings;  // by curve
  };

  const Lens& lens() const override { return lens_; }
  const ModelOptions& options() const override { return options_; }
  std::span<const double> surprises() const override { return surprises_; }
  ParameterHandle add_parameter(const Quantity& quantity, const std::string& owner,
                                double typical) override;
  DecayHandle add_decay(const Loading& loading) override;
  WalkHandle add_walk(const Loading& loading) override;
  void set_source(std::unique_ptr<SourceProcess> source) override;
  void set_noise_groups(std::vector<int> groups, std::size_t count) override;
  void add_frame_noise() override;
  LinearModel& regression() override { return linear_; }

  void add_term(TermFactory factory);
  State state_of(const Loading& loading) const;
  void set_lane(std::span<const LaneValues> coordinates, std::size_t lane);
  void set_loadings(std::size_t lane);
  std::vector<Observation> observations(std::span<const double> delays) const;

  const Lens& lens_;
  ModelOptions options_;
  std::span<const double> surprises_;
  LinearModel linear_;
  std::vector<std::unique_ptr<Term>> terms_;
  std::unique_ptr<SourceProcess> source_;
  std::size_t source_parameters_ = 0;
  std::vector<Parameter> parameters_;
  std::vector<ParameterKey> keys_;
  std::vector<State> decays_;
  std::vector<State> walks_;
  std::vector<int> noise_groups_;
  StateSpace system_;
  // Of the lane that was set last, which is the first.
  std::vector<double> values_;
  std::vector<Gains> gains_;
};

}  // namespace lenslag
