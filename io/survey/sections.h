// Several tables as one output.
#pragma once

#include <string>
#include <vector>

#include "io/table/table.h"

namespace lenslag {

struct Section {
  std::string name;  // its key in JSON
  Table table;
};

// Aligned tables with an empty line between them, leaving out those without rows.
std::string aligned_sections(const std::vector<Section>& sections);

// One object: the cells of the one row of `headline`, then a list for each section.
std::string json_sections(const Table& headline, const std::vector<Section>& sections);

}  // namespace lenslag
