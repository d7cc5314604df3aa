// Reads all that a row says about a point besides its time, value and error.
#pragma once

#include "io/read/points/raw_lens.h"
#include "io/read/points/row_values.h"

namespace lenslag::reading {

class PointMarks {
 public:
  PointMarks(const Schema& schema, const RowValues& row, RawLens& raw);

  // Counts the point as dropped if so. `value` is as its column has it.
  bool rejects(std::size_t curve, double value);
  // Stores the side columns of the point that was added last, after `rejects`.
  void record(std::size_t curve);

 private:
  struct Side {
    int column = kNoColumn;
    std::size_t index = 0;  // into RawLens::sides
    bool doubted = false;   // in this row
  };
  struct CurveSides {
    std::vector<Side> flags;  // one for each of the curve's
    std::vector<Side> others;
  };

  double side_value(const Side& side);

  const Schema& schema_;
  const RowValues& row_;
  RawLens& raw_;
  std::vector<CurveSides> curves_;
  std::vector<int> remarks_;  // unused columns, in which a word may mark a point
};

}  // namespace lenslag::reading
