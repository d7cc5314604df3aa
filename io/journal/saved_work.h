// Where the work of earlier runs lies, in journals and in results files.
#pragma once

#include <cstdint>
#include <fstream>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "io/journal/journal.h"
#include "io/results/results_file.h"

namespace lenslag {

struct Location {
  std::uint32_t file = 0;  // index into a list of paths
  bool in_journal = true;
  std::uint64_t position = 0;  // a record's offset, or a lens's index in a results file

  auto fields() { return std::tie(file, in_journal, position); }
};

struct SavedLens {
  std::vector<Location> finished;      // oldest first
  std::vector<Location> unfinished;    // its latest stage, and that stage's tasks
  std::vector<std::uint64_t> crashes;  // the fingerprint of each

  auto fields() { return std::tie(finished, unfinished, crashes); }
};

// The first record of a journal. `extends_output` says whether the results file that is already
// there is part of the run, or is to be replaced.
JournalRecord run_record(const RunInfo& info, bool extends_output, std::size_t lenses);

JournalRecord lens_record(const LensResult& lens);

// What one journal holds, without the results themselves.
struct JournalIndex {
  struct Entry {
    JournalRecord record;  // only a run record keeps its body
    std::uint64_t offset = 0;

    auto fields() { return std::tie(record, offset); }
  };

  std::vector<Entry> entries;
  std::vector<std::string> damage;

  auto fields() { return std::tie(entries, damage); }
};

JournalIndex index_journal(const std::string& path);

struct SavedWork {
  std::vector<std::string> paths;
  std::optional<RunInfo> info;
  bool extends_output = true;
  std::size_t planned_lenses = 0;
  std::map<std::string, SavedLens, NaturalOrder> lenses;

  // Oldest first.
  void add_journal(const std::string& path, const JournalIndex& index);
  // It counts as older than every journal.
  void add_results(const std::string& path, const ResultsFile& results);

 private:
  // The fingerprint and step of each unfinished lens.
  std::map<std::string, std::pair<std::uint64_t, std::uint64_t>> latest_stages_;
};

// Every function throws std::runtime_error, naming the file.
class SavedWorkReader {
 public:
  explicit SavedWorkReader(std::vector<std::string> paths) : paths_(std::move(paths)) {}

  // `arrays` is as in ResultsFile::load.
  LensResult lens(const Location& location, bool arrays = true);
  JournalRecord record(const Location& location);

 private:
  std::vector<std::string> paths_;
  std::map<std::uint32_t, std::ifstream> journals_;
  std::map<std::uint32_t, ResultsFile> results_;
};

}  // namespace lenslag
