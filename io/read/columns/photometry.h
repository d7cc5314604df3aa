// The kinds of photometry that a table may hold side by side.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/read/columns/schema.h"

namespace lenslag::reading {

// In order of preference.
enum class Photometry : std::uint8_t {
  total,
  plain,
  calibrated,
  psf,
  aperture,
  instrumental,
  difference,
  foreign,  // of the sky, a template or another star
};

// The words of a column's name, split into what they say of the photometry and the rest.
struct Family {
  Photometry kind = Photometry::plain;
  std::string name;                 // "psfdiff" for psfDiffFlux_A
  std::vector<std::string> labels;  // "A"
};

Family family_of(const std::vector<std::string>& labels);

// Keeps the measurements of one kind: that which has the most curves, and all of their light.
// `families` has one for each column.
void choose_photometry(const ReadOptions& options, const std::vector<Family>& families,
                       Schema& schema);

}  // namespace lenslag::reading
