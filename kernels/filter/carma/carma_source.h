// A CARMA source. Several bands show the same process, each with its own amplitude.
#pragma once

#include <memory>
#include <optional>

#include "kernels/filter/carma/carma_filter.h"
#include "kernels/filter/carma/cascade_form.h"
#include "kernels/filter/source_process.h"

namespace lenslag {

// Its coordinates are those of carma_from_coordinates, then a log amplitude ratio for each band
// but the first. A lane is in block form unless its roots are too close for that.
class CarmaSource final : public SourceProcess {
 public:
  // Throws std::invalid_argument unless 0 <= q < p <= kMaxCarmaOrder.
  CarmaSource(const Lens& magnitudes, CarmaOrder order);

  std::vector<Parameter> parameters() const override { return parameters_; }
  std::size_t dimension() const override { return order_.p; }
  bool diagonal() const override { return order_.p == 1; }
  void set_coordinates(std::span<const LaneValues> coordinates,
                       std::span<bool, kLanes> valid) override;
  std::span<const LaneValues> stationary_covariance() const override { return covariance_; }
  std::span<const LaneValues> loading(int band) const override;
  void transitions(std::span<const LaneValues> steps, std::span<LaneValues> out) const override;

  bool single_band() const { return loadings_.size() == dimension(); }
  std::span<const LaneBlock> blocks() const { return blocks_; }
  bool in_block_form(std::size_t lane) const { return !cascades_[lane]; }

 private:
  bool set_lane(std::span<const double> coordinates, std::size_t lane);

  CarmaOrder order_;
  std::vector<Parameter> parameters_;
  std::vector<LaneBlock> blocks_;
  std::array<std::optional<CascadeForm>, kLanes> cascades_;
  std::vector<LaneValues> covariance_;
  std::vector<LaneValues> loadings_;
  std::vector<double> lane_coordinates_;
};

std::unique_ptr<SourceProcess> make_carma_source(const Lens& magnitudes, CarmaOrder order);

}  // namespace lenslag
