// Whether points stand out from their neighbours in time in a way that a column foretells.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "io/read/points/raw_lens.h"

namespace lenslag::reading {

using Series = std::vector<std::span<Point>>;

struct Jumps {
  double share = 0;     // of the marked points that stand out
  double evidence = 0;  // ln likelihood ratio against their being like the others

  // Each of a survey's 10^5 lenses and columns is tested, so chance must stay far below these.
  bool certain() const { return evidence > 15 && share >= 0.3; }
  bool likely() const { return evidence > 9 && share >= 0.15; }
  // Enough to drop points that a flag already casts doubt on.
  bool possible() const { return evidence > 3; }
};

// Compares the marked points with a line through their unmarked neighbours.
Jumps find_jumps(const Series& all, const std::function<bool(const Point&)>& is_marked);

struct Dependence {
  double explained = 0;  // the share of the scatter from point to point that the column foretells
  double scatter = 0;    // its median, in errors
};

Dependence find_dependence(const Series& all, const SideColumn& column);

}  // namespace lenslag::reading
