// The truth table of a mock survey, as lines of CSV.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kernels/simulate/simulate.h"

namespace lenslag {

// The columns that only some surveys have. They follow the others.
struct TruthColumns {
  bool years = false;
  bool separation = false;
  bool catalog = false;                // catalog_name and z_source
  std::vector<std::string> lag_bands;  // lag_BAND
};

// Without the end of the line.
std::string truth_header(const TruthColumns& columns);

// A line for each image pair, or one for an unlensed quasar.
std::string truth_rows(const MockLens& mock, const TruthColumns& columns,
                       std::optional<double> years);

}  // namespace lenslag
