// Cholesky factors of the small matrices in the samplers' inner loops. Matrices are square, by
// rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

namespace lenslag::triangular {

// Replaces a matrix, of which it reads the lower triangle, by L. False if it is not positive
// definite, unless `least_share` is positive: a pivot then keeps that share of its diagonal entry.
inline bool factorise(std::span<double> matrix, std::size_t size, double least_share = 0) {
  constexpr double kLeastPivot = 1e-28;
  for (std::size_t i = 0; i < size; ++i) {
    double* row = &matrix[i * size];
    for (std::size_t j = 0; j <= i; ++j) {
      double rest = row[j];
      for (std::size_t k = 0; k < j; ++k) rest -= row[k] * matrix[j * size + k];
      if (i == j && least_share > 0) rest = std::max(rest, least_share * row[i] + kLeastPivot);
      if (i == j && !(rest > 0 && std::isfinite(rest))) return false;
      row[j] = i == j ? std::sqrt(rest) : rest / matrix[j * size + j];
    }
    std::fill(row + i + 1, row + size, 0.0);
  }
  return true;
}

// x = L x
inline void multiply(std::span<const double> factor, std::span<double> x) {
  for (std::size_t i = x.size(); i-- > 0;) {
    double sum = 0;
    for (std::size_t k = 0; k <= i; ++k) sum += factor[i * x.size() + k] * x[k];
    x[i] = sum;
  }
}

// x = L^-1 x
inline void solve(std::span<const double> factor, std::span<double> x) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    double rest = x[i];
    for (std::size_t k = 0; k < i; ++k) rest -= factor[i * x.size() + k] * x[k];
    x[i] = rest / factor[i * x.size() + i];
  }
}

// x = L'^-1 x
inline void solve_transposed(std::span<const double> factor, std::span<double> x) {
  for (std::size_t i = x.size(); i-- > 0;) {
    for (std::size_t k = i + 1; k < x.size(); ++k) x[i] -= factor[k * x.size() + i] * x[k];
    x[i] /= factor[i * x.size() + i];
  }
}

}  // namespace lenslag::triangular
