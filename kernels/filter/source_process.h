// The quasar's own variability, as a stationary linear Gaussian process with a finite state.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "kernels/filter/likelihood.h"
#include "kernels/filter/model_options.h"
#include "kernels/lens/lens.h"

namespace lenslag {

// One number for each parameter set of a pass.
struct alignas(64) LaneValues : std::array<double, kLanes> {};

// With state x of dimension d: band b shows loading(b) . x(t), x is stationary with covariance P,
// and E[x(t + step) | x(t)] = A(step) x(t).
class SourceProcess {
 public:
  virtual ~SourceProcess() = default;

  virtual std::vector<Parameter> parameters() const = 0;
  virtual std::size_t dimension() const = 0;
  // Whether A is diagonal, which makes the filter cheaper.
  virtual bool diagonal() const = 0;

  // Takes one entry for each of parameters(). A lane that is not a valid process is marked in
  // `valid`, and must still give finite numbers below.
  virtual void set_coordinates(std::span<const LaneValues> coordinates,
                               std::span<bool, kLanes> valid) = 0;

  // d x d, by rows.
  virtual std::span<const LaneValues> stationary_covariance() const = 0;
  // d entries.
  virtual std::span<const LaneValues> loading(int band) const = 0;
  // Writes A for each step, which is at least zero: d entries if diagonal, else d x d by rows.
  virtual void transitions(std::span<const LaneValues> steps, std::span<LaneValues> out) const = 0;
};

// The process that the options name. `lens` is in magnitudes, and sets the starts and bounds.
std::unique_ptr<SourceProcess> make_source(const Lens& lens, const ModelOptions& options);

}  // namespace lenslag
