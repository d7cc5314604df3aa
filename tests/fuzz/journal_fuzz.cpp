// Any bytes, as a journal and as the content of a record with sound checksums, are read or refused.
#include <cstdint>
#include <cstdlib>
#include <sstream>

#include "io/journal/bytes.h"
#include "io/journal/journal.h"
#include "io/results/lens_result.h"

namespace lenslag {
namespace {

void interpret(const JournalRecord& record) {
  try {
    if (record.kind == RecordKind::run) run_info_from_record(record.body);
    if (record.kind == RecordKind::lens) pair_rows(lens_result_from_record(record.body), 0);
  } catch (const std::exception&) {
    // Refused.
  }
}

std::size_t count_records(const std::string& bytes) {
  std::istringstream in(bytes);
  std::size_t count = 0;
  scan_journal(in, [&](std::uint64_t offset, JournalRecord& record) {
    std::istringstream again(bytes);
    if (frame_record(read_journal_record(again, offset)) != frame_record(record)) std::abort();
    interpret(record);
    ++count;
  });
  return count;
}

void fuzz_journal(const std::string& bytes) {
  const std::string sound = frame_record({RecordKind::crash, "lens", 1, 2, 3, {}});
  try {
    // Whatever stands before a sound record, it is found.
    if (count_records(bytes + sound) == 0) std::abort();
    // A fuzzer cannot guess checksums, so it is also let in behind them.
    interpret(decode<JournalRecord>(bytes));
  } catch (const std::runtime_error&) {
    // Refused.
  }
}

}  // namespace
}  // namespace lenslag

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  lenslag::fuzz_journal({data, data + size});
  return 0;
}
