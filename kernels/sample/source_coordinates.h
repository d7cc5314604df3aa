// Which of a model's coordinates the papers give their own priors.
#pragma once

#include <cstddef>
#include <span>

#include "kernels/filter/likelihood.h"

namespace lenslag {

// The DRW's follow the delays. Each of these is the end of one run of coordinates; a run is empty
// if the source has none such. Any later parameter is a term's, whatever its role.
struct DrwCoordinates {
  std::size_t delays = 0;
  std::size_t sigmas = 0;
  std::size_t taus = 0;
  std::size_t correlations = 0;

  explicit DrwCoordinates(std::span<const Parameter> parameters) {
    using Role = Parameter::Role;
    const auto run_end = [&](std::size_t from, Role role, std::size_t most) {
      std::size_t end = from;
      while (end < parameters.size() && end - from < most && parameters[end].role == role) ++end;
      return end;
    };
    delays = run_end(0, Role::delay, parameters.size());
    sigmas = run_end(delays, Role::amplitude, parameters.size());
    const std::size_t bands = sigmas > delays ? sigmas - delays : parameters.size();
    taus = run_end(sigmas, Role::timescale, bands);
    correlations = run_end(taus, Role::correlation, bands * (bands - 1) / 2);
  }
};

}  // namespace lenslag
