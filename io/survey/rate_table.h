// Counts by group: a table of group,successes,trials and covariates.
#pragma once

#include <string>
#include <vector>

#include "kernels/assess/rates.h"

namespace lenslag {

struct RateTable {
  std::vector<std::string> names;
  std::vector<RateGroup> groups;
  std::vector<std::string> covariates;
};

// Every other column is a covariate. A column of words becomes one indicator for each word but the
// first, named COLUMN=WORD. Throws InputError.
RateTable read_rate_table(const std::string& path);

}  // namespace lenslag
