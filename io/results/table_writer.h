// The second half of writing a results file: any number of processes fill the tables that
// ResultsCreator made room for, each with a run of consecutive lenses. The bytes do not depend on
// how many.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/journal/file.h"
#include "io/results/hdf5_handle.h"
#include "io/results/layout.h"

namespace lenslag {

using IoHints = std::vector<std::string>;  // KEY=VALUE

// Creates an empty file through MPI-IO, since striping can be set only then. It is not collective.
void create_with_hints(const std::string& path, const IoHints& hints);

// Every function throws std::runtime_error with the file and the cause.
class TableWriter {
 public:
  // `before` is the extent of the lenses that earlier writers hold.
  TableWriter(std::string path, const Extents& before);

  void open_alone();
  // Through MPI-IO. This, `open_columns` and `close` are then collective, and so is the destructor
  // if the file is still open: a rank that fails in between must not unwind.
  void open_together(const IoHints& hints);
  void open_columns();

  void add(const LensResult& result);
  // Puts this writer's rows on the disk.
  void flush();
  void close();
  // After `close`: reads the rows back, since MPI-IO does not report every write that fails.
  void verify() const;

 private:
  struct Written {
    Hdf5Handle dataset;
    std::uint64_t offset = 0;  // in the file, of this writer's first row
    std::uint64_t size = 0;
    std::uint32_t crc = 0;
  };

  void write_buffer();

  std::string path_;
  // An error that shows only when the data reach the disk is told to those who had the file open.
  File watcher_;
  Hdf5Handle file_;
  std::map<std::string, Written> columns_;
  ColumnBuffer buffer_;
};

}  // namespace lenslag
