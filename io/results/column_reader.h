// Reads one column of the results file through a window, since HDF5 is slow at small reads.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string>
#include <vector>

#include "io/results/hdf5_handle.h"
#include "io/results/layout.h"

namespace lenslag {

struct RowRange {
  std::uint64_t first = 0;
  std::uint64_t end = 0;
};

// Every function throws std::runtime_error for rows that the column does not have.
class ColumnReader {
 public:
  ColumnReader(hid_t file, const ColumnLayout& layout);

  RowRange all() const { return {0, rows_}; }
  std::vector<double> reals(RowRange rows);
  std::vector<std::int64_t> integers(RowRange rows);
  std::vector<std::string> texts(RowRange rows);

  double real(std::uint64_t row) { return one<double>(row); }
  std::int64_t integer(std::uint64_t row) { return one<std::int64_t>(row); }
  std::string text(std::uint64_t row);
  RowRange range(std::uint64_t row) { return one<RowRange>(row); }

 private:
  std::string_view read(RowRange rows);

  template <class Value>
  Value one(std::uint64_t row) {
    std::array<char, sizeof(Value)> bytes{};
    read({row, row + 1}).copy(bytes.data(), bytes.size());
    return std::bit_cast<Value>(bytes);
  }

  std::string path_;
  Hdf5Handle dataset_;
  Hdf5Handle type_;  // in memory
  std::uint64_t rows_ = 0;
  std::size_t row_bytes_ = 0;
  RowRange window_;
  std::string bytes_;
};

}  // namespace lenslag
