#include "engine/run/dispatcher.h"

#include <gmock/gmock.h>

#include "io/journal/bytes.h"

namespace lenslag {
namespace {

// Plays the ranks. Lens i has i bytes.
struct DispatchTable {
  std::vector<Location> locations;
  std::vector<std::pair<int, Message>> sent;
  Dispatcher dispatcher;

  DispatchTable(std::size_t lenses, int ranks)
      : locations(lenses),
        dispatcher(assignments(lenses), locations, ranks, ProgressStyle::none,
                   [this](int to, Tag tag, std::string bytes) {
                     if (tag != Tag::share) sent.push_back({to, {0, tag, std::move(bytes)}});
                   }) {}

  static std::vector<Assignment> assignments(std::size_t lenses) {
    std::vector<Assignment> all(lenses);
    for (std::size_t i = 0; i < lenses; ++i) all[i].index = all[i].entry.bytes = i;
    return all;
  }

  // The lenses of each batch that one rank gets, if each takes so long.
  std::vector<std::vector<std::uint64_t>> drain(double seconds) {
    std::vector<std::vector<std::uint64_t>> batches;
    std::vector<LensReport> reports;
    while (dispatcher.handle({1, Tag::ready, encode(reports)}) && !dispatcher.complete()) {
      reports.clear();
      batches.emplace_back();
      for (const Assignment& lens : decode<std::vector<Assignment>>(sent.back().second.bytes)) {
        batches.back().push_back(lens.index);
        reports.push_back({lens.index, {}, false, seconds, "", {}});
      }
    }
    return batches;
  }
};

TEST(Dispatcher, HandsOutEveryLensOnceLargestFirst) {
  DispatchTable table(500, 2);
  std::uint64_t expected = 500;
  for (const auto& batch : table.drain(0.01)) {
    for (const std::uint64_t index : batch) ASSERT_EQ(index, --expected);
  }
  EXPECT_EQ(expected, 0U);
  EXPECT_EQ(table.sent.back().second.tag, Tag::end);
}

TEST(Dispatcher, BatchesQuickLensesOnly) {
  EXPECT_EQ(DispatchTable(2000, 2).drain(10).size(), 2000U);
  const auto quick = DispatchTable(2000, 2).drain(1e-3);
  EXPECT_LT(quick.size(), 100U);
  EXPECT_EQ(quick.back().size(), 1U);
}

TEST(Dispatcher, SendsIdleRanksToAnOwnerButNoMoreThanItHasTasks) {
  DispatchTable table(1, 5);
  for (int rank = 0; rank < 5; ++rank) {
    table.dispatcher.handle({rank, Tag::ready, encode(std::vector<LensReport>())});
  }
  table.sent.clear();
  table.dispatcher.handle({0, Tag::offer, encode(Offer{3, 1})});
  ASSERT_EQ(table.sent.size(), 3U);
  for (const auto& [to, message] : table.sent) {
    EXPECT_NE(to, 0);
    EXPECT_EQ(message.tag, Tag::help);
    EXPECT_EQ(decode<int>(message.bytes), 0);
  }
}

}  // namespace
}  // namespace lenslag
