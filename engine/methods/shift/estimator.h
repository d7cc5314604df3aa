// What differs between the curve-shifting methods.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/method.h"
#include "engine/methods/shift/mock_tasks.h"

namespace lenslag {

// One value for each of an estimator's settings.
using Variant = std::vector<double>;

// Lenses are in magnitudes.
class ShiftEstimator {
 public:
  virtual ~ShiftEstimator() = default;

  virtual std::vector<std::string> setting_names() const = 0;
  // Every combination of the values that the user has listed, completed from the data.
  virtual std::vector<Variant> variants(const Settings& settings, const Lens& lens,
                                        const MockSetup& setup) const = 0;
  // The best delays near `start`; NaN if the curves cannot be compared.
  virtual Delays fit(const Lens& lens, const Delays& start, std::span<const double> variant,
                     const DelaySearch& search) const = 0;
};

// The estimator with its starts and its mocks as stages of tasks.
std::unique_ptr<Method> curve_shifting_method(std::unique_ptr<ShiftEstimator> estimator);

}  // namespace lenslag
