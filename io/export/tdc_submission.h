// Entries for the Time Delay Challenge: a row "datafile dt dterr" for each pair of images.
#pragma once

#include <map>
#include <span>
#include <string>

#include "io/results/lens_result.h"

namespace lenslag {

// By file name: "tdc1_rung3.auto.dt" for each rung and method, and "submission.auto.dt" for lenses
// that are not named after a rung. `safe_names` are by lens index.
std::map<std::string, std::string> tdc_submissions(std::span<const PairRow> rows,
                                                   std::span<const std::string> safe_names);

}  // namespace lenslag
