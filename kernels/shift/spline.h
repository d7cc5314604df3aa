// Cubic splines, as B-splines for fitting and as polynomial pieces for evaluating.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// The coefficients of 1, u, u^2 and u^3, where u is the time since the piece's first knot.
using Cubic = std::array<double, 4>;

// Strictly increasing, and with both ends: n + 1 knots make n pieces and n + 3 B-splines.
using Knots = std::vector<double>;

// As near to `step` as divides the interval evenly.
Knots even_knots(Interval domain, double step);

// The piece that holds `time`; the end pieces go on for ever. The search starts from piece `from`,
// which must not be later than the answer.
inline std::size_t find_piece(const Knots& knots, double time, std::size_t from = 0) {
  while (from + 2 < knots.size() && time >= knots[from + 1]) ++from;
  return from;
}

// B-splines `piece` to `piece` + 3, which are those that are not zero on that piece.
std::array<Cubic, 4> basis_on_piece(const Knots& knots, std::size_t piece);

struct Spline {
  Knots knots;
  std::vector<Cubic> pieces;

  // At sorted times less `delay`. Beyond its knots the spline keeps the value at its end.
  std::vector<double> values(std::span<const double> times, double delay = 0) const;
};

Spline spline_from_coefficients(const Knots& knots, std::span<const double> coefficients);

}  // namespace lenslag
