// A lens's points laid out for the filters.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels/lens/lens.h"

namespace lenslag {

// Rows run through the images, each in time order and closed by a row at infinite time, so that a
// merge needs no test for the end of a curve.
struct PointTable {
  static constexpr std::size_t kLookAhead = 3;  // so many times may be read past any point

  std::size_t points = 0;
  double origin = 0;                    // the time that `time` counts from
  std::vector<std::size_t> image_rows;  // the first row of each image
  std::vector<double> time;
  std::vector<double> variance;
  std::vector<double> curve;  // an index, as a double so that lanes can compare it
  std::vector<int> noise_group;
  std::vector<std::size_t> point;  // the index by point

  // `width` numbers a row: the regression columns, then the centred magnitude. The filters treat
  // them all alike, which is what lets the linear coefficients be solved for exactly.
  std::size_t width = 0;
  std::vector<double> series;
};

// `series` holds arrays by point, and `noise_groups` is one.
PointTable make_point_table(const Lens& lens, const std::vector<std::vector<double>>& series,
                            const std::vector<int>& noise_groups);

}  // namespace lenslag
