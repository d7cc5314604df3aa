#include "io/journal/journal.h"

#include <gmock/gmock.h>
#include <zlib.h>

#include <sstream>

#include "io/journal/bytes.h"
#include "io/journal/journal_folder.h"
#include "io/journal/saved_work.h"
#include "tests/support/scratch_folder.h"

namespace lenslag {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

JournalRecord numbered_record(std::uint64_t task) {
  JournalRecord record{RecordKind::task, "lens", 7, 1, task, {}};
  record.body.set("values", {1.5, -0.0, kUnknown, static_cast<double>(task)}, {2, 2});
  record.body.set_texts("words", {"", "\x89LLJ"});  // the mark that starts a record
  return record;
}

struct Scan {
  std::vector<std::uint64_t> tasks;
  std::vector<std::string> damage;

  explicit Scan(const std::string& bytes) {
    std::istringstream in(bytes);
    damage = scan_journal(in, [&](std::uint64_t, JournalRecord& record) {
      EXPECT_EQ(frame_record(record), frame_record(numbered_record(record.task)));
      tasks.push_back(record.task);
    });
  }
};

class ThreeRecords : public testing::Test {
 protected:
  std::size_t size = frame_record(numbered_record(0)).size();
  std::string bytes = frame_record(numbered_record(0)) + frame_record(numbered_record(1)) +
                      frame_record(numbered_record(2));
};

TEST_F(ThreeRecords, AnyFlippedBitCostsItsRecordAlone) {
  for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
    std::string damaged = bytes;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ (1 << (bit % 8)));
    std::vector<std::uint64_t> others{0, 1, 2};
    std::erase(others, bit / 8 / size);
    const Scan scan(damaged);
    ASSERT_EQ(scan.tasks, others) << bit;
    ASSERT_THAT(scan.damage,
                ElementsAre(HasSubstr("bytes " + std::to_string(bit / 8 / size * size))));
  }
}

TEST_F(ThreeRecords, AnyTruncationKeepsTheWholeRecords) {
  for (std::size_t length = 0; length <= bytes.size(); ++length) {
    const Scan scan(bytes.substr(0, length));
    ASSERT_EQ(scan.tasks.size(), length / size);
    ASSERT_EQ(scan.damage.size(), length % size == 0 ? 0U : 1U);
  }
}

TEST_F(ThreeRecords, AHoleOrALossOfAnyLengthCostsOneRecord) {
  EXPECT_THAT(Scan(std::string(bytes).erase(size + 30, 9)).tasks, ElementsAre(0, 2));
  for (std::size_t hole = 4080 - size; hole < 4110 - size; ++hole) {
    EXPECT_THAT(Scan(std::string(bytes).insert(size + 30, hole, '\0')).tasks, ElementsAre(0, 2));
  }
}

TEST_F(ThreeRecords, ALaterFormatIsRefusedAndNotRedone) {
  bytes[4] = 2;
  const auto crc = static_cast<std::uint32_t>(crc32(0, reinterpret_cast<Bytef*>(bytes.data()), 20));
  bytes.replace(20, 4, encode(crc));
  EXPECT_THAT([&] { Scan{bytes}; }, ThrowsMessage<std::runtime_error>(HasSubstr("format 2")));
}

TEST(Bytes, ACountBeyondTheDataIsRefused) {
  const std::string huge = encode(std::uint64_t{1} << 61);
  EXPECT_THROW(decode<std::vector<double>>(huge), std::runtime_error);
  EXPECT_THROW(decode<std::vector<std::string>>(huge), std::runtime_error);
  EXPECT_THROW(decode<Array>(encode(Array{{3}, {1.0}})), std::runtime_error);
}

TEST(SavedWork, KeepsOnlyTheLatestStageOfAnUnfinishedLens) {
  const ScratchFolder folder;
  JournalWriter writer(folder / "a", run_record({}, true, 2));
  writer.append({RecordKind::stage, "open", 7, 1, 0, {}});
  writer.append({RecordKind::task, "open", 7, 1, 0, {}});
  const std::uint64_t stage = writer.append({RecordKind::stage, "open", 7, 2, 0, {}});
  writer.append({RecordKind::task, "open", 7, 2, 5, {}});
  writer.append({RecordKind::stage, "done", 7, 1, 0, {}});
  writer.append({RecordKind::lens, "done", 0, 0, 0, {}});
  SavedWork saved;
  saved.add_journal(folder / "a", index_journal(folder / "a"));
  ASSERT_EQ(saved.lenses["open"].unfinished.size(), 2U);
  EXPECT_EQ(saved.lenses["open"].unfinished[0].position, stage);
  EXPECT_EQ(SavedWorkReader(saved.paths).record(saved.lenses["open"].unfinished[1]).task, 5U);
  EXPECT_THAT(saved.lenses["done"].unfinished, IsEmpty());
  EXPECT_EQ(saved.lenses["done"].finished.size(), 1U);
}

TEST(JournalLock, ExcludesASecondRunAndLeavesNothingBehind) {
  const ScratchFolder folder;
  {
    const JournalLock lock(folder / "r.h5");
    EXPECT_THAT([&] { JournalLock{folder / "r.h5"}; },
                ThrowsMessage<std::runtime_error>(HasSubstr("another run")));
    EXPECT_TRUE(std::filesystem::exists(folder / "r.h5.journal/lock"));
  }
  EXPECT_TRUE(std::filesystem::is_empty(folder / ""));
}

}  // namespace
}  // namespace lenslag
