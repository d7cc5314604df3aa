// The results file as flat tables: a group for each table, and a dataset for each column.
// docs/results.md describes them.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "io/results/lens_result.h"

namespace lenslag {

inline constexpr int kResultsFormat = 2;
inline constexpr const char* kResultsFormatName = "lenslag results";
inline constexpr const char* kSignConvention =
    "delay > 0: image1 leads, image2(t) = image1(t - delay), in days";

// A range is two integers: the first row of another table, and the row after the last.
enum class ColumnType { real, integer, small_integer, checksum, range, text };

struct ColumnLayout {
  std::string path;  // "table/column"
  ColumnType type;
  bool compressed = false;  // long or wide columns are; all ranks write the rest, the tables
  int first_format = 1;
};

const std::vector<ColumnLayout>& results_layout();

// The bytes of one row in the file. Not for texts, whose width depends on the longest.
std::size_t row_bytes(ColumnType type);

// The columns of an Estimate, whose mean is called "delay" in the table of pairs.
inline constexpr std::array<std::pair<const char*, double Estimate::*>, 6> kSpreadColumns{
    {{"sd", &Estimate::sd},
     {"q025", &Estimate::q025},
     {"q16", &Estimate::q16},
     {"q50", &Estimate::q50},
     {"q84", &Estimate::q84},
     {"q975", &Estimate::q975}}};

struct ColumnExtent {
  std::uint64_t rows = 0;
  std::uint64_t width = 1;  // of the longest text

  auto fields() { return std::tie(rows, width); }
};

using Extents = std::map<std::string, ColumnExtent>;  // by path

// Puts the rows of `more` after those of `extents`.
void extend(Extents& extents, const Extents& more);

// The rows of consecutive lenses, on their way to the file.
class ColumnBuffer {
 public:
  struct Column {
    ColumnType type = ColumnType::real;
    bool compressed = false;
    ColumnExtent extent;  // up to the end of the buffer
    std::string numbers;  // as the file stores them
    std::vector<std::string> texts;
  };

  // `before` is the extent of the lenses that come earlier in the file.
  explicit ColumnBuffer(const Extents& before = {});

  void add(const LensResult& result);
  // Forgets the values, and goes on counting rows.
  void clear();

  const std::map<std::string, Column, std::less<>>& columns() const { return columns_; }
  Extents extents() const;
  std::size_t bytes() const { return bytes_; }

 private:
  Column& column(std::string_view path);
  std::int64_t rows(std::string_view path);
  void real(std::string_view path, double value);
  void reals(std::string_view path, std::span<const double> values);
  void append(Column& to, const void* data, std::size_t count);
  void integer(std::string_view path, std::int64_t value, std::size_t times = 1);
  void text(std::string_view path, std::string_view value);
  // The next `count` rows of the column `target`.
  void range(std::string_view path, std::string_view target, std::size_t count);
  void text_list(std::string_view path, std::string_view target,
                 const std::vector<std::string>& values);
  template <class Integer>
  void integers(std::string_view path, const std::vector<Integer>& values);

  void add_points(const Lens& lens);
  void add_pair(const PairRow& row, const PairResult& pair);
  void add_model(const ModelResult& model);
  void add_array(const std::string& name, const Array& array,
                 const std::vector<std::string>* texts);

  std::map<std::string, Column, std::less<>> columns_;
  std::size_t bytes_ = 0;
};

}  // namespace lenslag
