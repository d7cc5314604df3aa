// Puts lenses together from the columns of a results file, which HDF5 or h5py may deliver.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "io/results/column_reader.h"
#include "io/results/layout.h"

namespace lenslag {

// From texts of the form KEY=VALUE.
OptionValues parse_assignments(const std::vector<std::string>& assignments);

// Every function throws std::runtime_error with the cause alone.
class LensReader {
 public:
  LensReader(int format, const std::function<ColumnSource(const ColumnLayout&)>& open);

  // Without `arrays` it leaves out the points, grids and named arrays.
  LensResult load(std::uint64_t row, bool arrays);
  std::vector<PairRow> pair_rows(const std::vector<std::string>& lens_names);

 private:
  ColumnReader& at(std::string_view column);
  std::vector<std::string> lens_list(const std::string& list, std::uint64_t lens);
  Estimate estimate(const std::string& table, const char* mean, std::uint64_t row);
  PairRow pair_row(std::uint64_t row);
  PairResult pair(std::uint64_t row, const Lens& lens, bool arrays);
  ModelResult model(std::uint64_t row, const Lens& lens, bool arrays);
  void read_curves(RowRange points, Lens& lens);
  void read_covariates(RowRange rows, Lens& lens);

  int format_;
  std::map<std::string, ColumnReader, std::less<>> columns_;
};

}  // namespace lenslag
