// The first half of writing a results file, which one process does: it appends the compressed
// columns block by block, and then makes room for the tables, which TableWriter fills.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/results/chunks.h"
#include "io/results/hdf5_handle.h"

namespace lenslag {

// Every function throws std::runtime_error with the file and the cause.
class ResultsCreator {
 public:
  ResultsCreator(std::string path, const RunInfo& info);

  void append(const ChunkedBlock& block);
  // `extents` are those of all the blocks. It closes the file.
  void finish(const Extents& extents);

 private:
  struct GrowingColumn {
    Hdf5Handle dataset;
    std::size_t bytes_a_row = 0;
    hsize_t rows = 0;     // in the file
    std::string waiting;  // the rows after those, too few for a chunk

    void write(const std::string& chunk, std::size_t chunk_rows);
    void write_waiting();
  };

  std::string path_;
  Hdf5Handle file_;
  std::map<std::string, GrowingColumn> columns_;
  std::map<std::string, std::vector<std::string>> packed_texts_;  // by path, then block
};

}  // namespace lenslag
