#include "kernels/shift/banded.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace lenslag {
namespace {

constexpr double kSmallestPivotShare = 1e-13;

// One number at a time: the last has just been stored, and a wider load would have to wait for it.
[[gnu::always_inline]] inline double less_dot(double start, const double* a, const double* b,
                                              int count) {
  for (int k = 0; k < count; ++k) start -= a[k] * b[k];
  return start;
}

}  // namespace

BandedMatrix::BandedMatrix(std::span<const Support> supports)
    : row_of_(supports.size()), first_(supports.size()), origin_(supports.size()) {
  const auto end_of = [&](int unknown) {
    return std::pair(supports[unknown].group, supports[unknown].time.high);
  };
  std::vector<int> order(supports.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, end_of);
  std::ptrdiff_t stored = 0;
  for (int row = 0; row < std::ssize(order); ++row) {
    const Support& support = supports[order[row]];
    const auto first = std::ranges::lower_bound(
        order.begin(), order.begin() + row, std::pair(support.group, support.time.low), {}, end_of);
    row_of_[order[row]] = row;
    first_[row] = static_cast<int>(first - order.begin());
    origin_[row] = stored - first_[row];
    stored += row - first_[row] + 1;
  }
  entries_.assign(stored, 0.0);
}

void BandedMatrix::factor() {
  for (int i = 0; i < std::ssize(first_); ++i) {
    double* row = &entries_[origin_[i]];
    for (int j = first_[i] + 1; j < i; ++j) {
      const int from = std::max(first_[i], first_[j]);
      row[j] = less_dot(row[j], row + from, &entries_[origin_[j] + from], j - from);
    }
    double pivot = row[i];
    for (int j = first_[i]; j < i; ++j) {
      const double multiplier = row[j] * entries_[origin_[j] + j];
      pivot -= multiplier * row[j];
      row[j] = multiplier;
    }
    row[i] = pivot > kSmallestPivotShare * row[i] ? 1 / pivot : 0.0;
  }
}

void BandedMatrix::solve(std::span<double> right_side) const {
  const int rows = static_cast<int>(size());
  std::vector<double> x(rows);
  for (int unknown = 0; unknown < rows; ++unknown) x[row_of_[unknown]] = right_side[unknown];
  for (int i = 0; i < rows; ++i) {
    x[i] = less_dot(x[i], &entries_[origin_[i] + first_[i]], &x[first_[i]], i - first_[i]);
  }
  for (int i = 0; i < rows; ++i) x[i] *= entries_[origin_[i] + i];
  for (int i = rows - 1; i > 0; --i) {
    const double known = x[i];
    for (int j = first_[i]; j < i; ++j) x[j] -= entries_[origin_[i] + j] * known;
  }
  for (int unknown = 0; unknown < rows; ++unknown) right_side[unknown] = x[row_of_[unknown]];
}

double BandedMatrix::log_determinant() const {
  double sum = 0;
  for (int i = 0; i < std::ssize(first_); ++i) {
    if (const double inverse = entries_[position(i, i)]; inverse > 0) sum -= std::log(inverse);
  }
  return sum;
}

// Takahashi's recurrence gives the inverse's entries within the band, which are all that count.
double BandedMatrix::trace_of_inverse_times(const BandedMatrix& other) const {
  const int rows = static_cast<int>(size());
  std::vector<double> inverse(entries_.size());
  std::vector<int> below;  // the rows that reach column j
  double trace = 0;
  for (int j = rows - 1; j >= 0; --j) {
    std::erase_if(below, [&](int row) { return first_[row] > j; });
    double diagonal = entries_[position(j, j)];
    for (const int i : below) {
      double entry = 0;
      for (const int k : below) entry -= inverse[position(i, k)] * entries_[position(k, j)];
      inverse[position(i, j)] = entry;
      diagonal -= entry * entries_[position(i, j)];
      trace += 2 * entry * other.entries_[position(i, j)];
    }
    inverse[position(j, j)] = diagonal;
    trace += diagonal * other.entries_[position(j, j)];
    below.push_back(j);
  }
  return trace;
}

}  // namespace lenslag
