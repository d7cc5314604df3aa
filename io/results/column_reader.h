// Reads one column of the results file through a window, since HDF5 is slow at small reads.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace lenslag {

struct RowRange {
  std::uint64_t first = 0;
  std::uint64_t end = 0;
};

// A column's rows as bytes: doubles, 64-bit integers, or texts padded with zeros.
struct ColumnSource {
  std::uint64_t rows = 0;
  std::size_t row_bytes = 0;
  std::function<void(RowRange, std::string&)> read;  // into a string of the right size
};

// Every function throws std::runtime_error for rows that the column does not have.
class ColumnReader {
 public:
  ColumnReader(std::string path, ColumnSource source)
      : path_(std::move(path)), source_(std::move(source)) {}

  RowRange all() const { return {0, source_.rows}; }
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
  ColumnSource source_;
  RowRange window_;
  std::string bytes_;
};

}  // namespace lenslag
