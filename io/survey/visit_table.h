// A survey's visits, from a text table or from a database of Rubin's scheduler (OpSim).
#pragma once

#include <string>
#include <vector>

#include "kernels/simulate/fields.h"

namespace lenslag {

struct VisitTable {
  std::vector<Pointing> pointings;
  std::vector<std::string> bands;  // in the order of their first visits
  bool has_centres = false;        // else all visits are of one field
};

// The file's content tells its format. Throws InputError.
VisitTable read_visits(const std::string& path);

}  // namespace lenslag
