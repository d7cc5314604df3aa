// Normal equations in which only unknowns that act at the same time are coupled.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// Where an unknown acts. Two are coupled only if they share a group and their times meet.
struct Support {
  int group = 0;
  Interval time;
};

// A symmetric positive definite matrix. Its rows are kept in the order in which their supports end,
// each from its first non-zero entry, so that the cost of solving is linear in the campaign's
// length although short source terms and long microlensing terms are mixed.
class BandedMatrix {
 public:
  BandedMatrix() = default;
  explicit BandedMatrix(std::span<const Support> supports);

  std::size_t size() const { return row_of_.size(); }
  void set_zero() { std::ranges::fill(entries_, 0.0); }

  // The entry of two coupled unknowns, in either order.
  double& operator()(int a, int b) { return entries_[position(row_of_[a], row_of_[b])]; }

  // Replaces the matrix by its factors L D L'. An unknown that the others determine is set to zero.
  void factor();
  // These three need the factors. `other` has the same supports, and is not factored.
  void solve(std::span<double> right_side) const;
  double trace_of_inverse_times(const BandedMatrix& other) const;
  double log_determinant() const;

 private:
  std::ptrdiff_t position(int i, int j) const { return origin_[std::max(i, j)] + std::min(i, j); }

  std::vector<int> row_of_;             // by unknown
  std::vector<int> first_;              // by row: its first column
  std::vector<std::ptrdiff_t> origin_;  // by row: where column 0 would be
  std::vector<double> entries_;         // once factored, L with 1 / D on its diagonal
};

}  // namespace lenslag
