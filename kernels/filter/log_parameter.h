// Declares a positive parameter by its values rather than their logs.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "kernels/filter/likelihood.h"

namespace lenslag {

inline Parameter log_parameter(std::string name, Parameter::Role role, Interval values,
                               double start) {
  return {std::move(name),
          role,
          Parameter::Scale::log,
          {std::log(values.low), std::log(values.high)},
          std::log(std::clamp(start, values.low, values.high))};
}

}  // namespace lenslag
