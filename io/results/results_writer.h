// Writes the results file. One process creates it at its full size; then any number fill it, each
// with a run of consecutive lenses. Its bytes do not depend on how many.
#pragma once

#include <map>
#include <string>

#include "io/results/hdf5_handle.h"
#include "io/results/layout.h"

namespace lenslag {

// Every function throws std::runtime_error with the cause.
void create_results_file(const std::string& path, const RunInfo& info, const Extents& extents);

class ResultsWriter {
 public:
  // `before` is the extent of the lenses that earlier writers hold. With `parallel`, the file is
  // opened through MPI-IO, and every rank must construct a writer and close it.
  ResultsWriter(std::string path, const Extents& before, bool parallel);

  void add(const LensResult& result);
  // Writes what is buffered. It is not collective.
  void flush();
  void close();

 private:
  std::string path_;
  Hdf5Handle file_;
  std::map<std::string, Hdf5Handle> datasets_;
  ColumnBuffer buffer_;
};

}  // namespace lenslag
