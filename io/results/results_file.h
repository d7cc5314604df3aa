// Reads the HDF5 file of a run. It needs no MPI.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/results/lens_result.h"

namespace lenslag {

// Every function throws std::runtime_error, naming the file, if it is missing or damaged.
class ResultsFile {
 public:
  explicit ResultsFile(const std::string& path);
  ResultsFile(ResultsFile&&) noexcept;
  ResultsFile& operator=(ResultsFile&&) noexcept;
  ~ResultsFile();

  const RunInfo& info() const;
  // In natural order; a lens's index is its place here.
  const std::vector<std::string>& lens_names() const;
  std::optional<std::size_t> find(const std::string& name) const;

  // By lens, then method, then pair. Cheap: it reads no curves, grids or chains.
  std::vector<PairRow> pair_rows() const;

  // Without `arrays`, the curves, the grids and ModelResult::arrays are left empty.
  LensResult load(std::size_t lens_index, bool arrays = true) const;

 private:
  struct Reader;
  std::unique_ptr<Reader> reader_;
};

}  // namespace lenslag
