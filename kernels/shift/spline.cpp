#include "kernels/shift/spline.h"

#include <algorithm>
#include <cmath>

namespace lenslag {

Knots even_knots(Interval domain, double step) {
  const int pieces = static_cast<int>(std::max(1.0, std::round(domain.width() / step)));
  Knots knots(pieces + 1);
  for (int i = 0; i <= pieces; ++i) {
    knots[i] = std::lerp(domain.low, domain.high, static_cast<double>(i) / pieces);
  }
  return knots;
}

// The Cox-de Boor recurrence on polynomials, with the end knots repeated.
std::array<Cubic, 4> basis_on_piece(const Knots& knots, std::size_t piece) {
  const auto knot = [&](std::ptrdiff_t offset) {
    const std::ptrdiff_t index = static_cast<std::ptrdiff_t>(piece) + offset;
    return knots[std::clamp<std::ptrdiff_t>(index, 0, std::ssize(knots) - 1)] - knots[piece];
  };
  std::array<Cubic, 4> basis{};
  basis[0][0] = 1;
#pragma GCC unroll 3
  for (int degree = 1; degree <= 3; ++degree) {
#pragma GCC unroll 3
    for (int r = degree - 1; r >= 0; --r) {
      const double left = knot(r + 1 - degree);
      const double scale = 1 / (knot(r + 1) - left);
      const Cubic lower = basis[r];
#pragma GCC unroll 4
      for (int power = 0; power <= degree; ++power) {
        const double rising = scale * ((power > 0 ? lower[power - 1] : 0) - left * lower[power]);
        basis[r + 1][power] += rising;
        basis[r][power] -= rising;
      }
    }
  }
  return basis;
}

std::vector<double> Spline::values(std::span<const double> times, double delay) const {
  std::vector<double> result(times.size());
  std::size_t piece = 0;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double time = std::clamp(times[i] - delay, knots.front(), knots.back());
    piece = find_piece(knots, time, piece);
    const Cubic& c = pieces[piece];
    const double u = time - knots[piece];
    result[i] = c[0] + u * (c[1] + u * (c[2] + u * c[3]));
  }
  return result;
}

Spline spline_from_coefficients(const Knots& knots, std::span<const double> coefficients) {
  Spline spline{knots, std::vector<Cubic>(knots.size() - 1)};
  for (std::size_t piece = 0; piece < spline.pieces.size(); ++piece) {
    const std::array<Cubic, 4> basis = basis_on_piece(knots, piece);
    for (std::size_t k = 0; k < 4; ++k) {
      for (std::size_t power = 0; power < 4; ++power) {
        spline.pieces[piece][power] += coefficients[piece + k] * basis[k][power];
      }
    }
  }
  return spline;
}

}  // namespace lenslag
