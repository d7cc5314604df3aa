// One rank's log of finished work: records that each carry a version and a checksum.
#pragma once

#include <cstdint>
#include <functional>
#include <iosfwd>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "io/journal/file.h"
#include "kernels/result/record.h"

namespace lenslag {

enum class RecordKind : std::uint8_t {
  run,    // the first of every file: what was asked for
  lens,   // a finished LensResult
  stage,  // a stage of an unfinished lens, with its earlier fits
  task,   // the result of one task of a stage
  crash,  // the process died in this lens
};

struct JournalRecord {
  RecordKind kind = RecordKind::run;
  std::string lens;
  std::uint64_t fingerprint = 0;  // of what the work on an unfinished lens depends on
  std::uint64_t step = 0;         // counts the lens's stages
  std::uint64_t task = 0;
  Record body;

  auto fields() { return std::tie(kind, lens, fingerprint, step, task, body); }
};

// With its header, as it stands in the file.
std::string frame_record(const JournalRecord& record);

class JournalWriter {
 public:
  // The file must not exist. It is created when first needed, and begins with `first`.
  JournalWriter(std::string path, const JournalRecord& first);

  // Returns the record's offset. Other processes see it at once; `sync` puts it on the disk.
  std::uint64_t append(const JournalRecord& record);
  void sync();
  const File& open();
  // Syncs, and lets other hosts see all of the file.
  void close();

 private:
  std::string path_;
  std::string first_;
  std::optional<File> file_;
  std::uint64_t size_ = 0;
  bool synced_ = true;
  bool listed_ = false;  // whether the folder's entry has been synced
};

using RecordVisitor = std::function<void(std::uint64_t offset, JournalRecord& record)>;

// Visits every sound record, and describes each stretch of damage. Throws std::runtime_error for a
// record of a later format, which is not damage and must not be redone.
std::vector<std::string> scan_journal(std::istream& in, const RecordVisitor& visit);

// Throws std::runtime_error if there is no sound record at the offset.
JournalRecord read_journal_record(std::istream& in, std::uint64_t offset);

}  // namespace lenslag
