#include "io/read/memory_table.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "io/read/units.h"
#include "kernels/support/random.h"
#include "tests/io/read/any_input.h"

namespace lenslag {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pair;
using Reals = std::vector<double>;

TEST(MemoryTable, GivesEachLensItsPointsNoticesAndOptions) {
  constexpr std::int64_t kLarge = (1LL << 62) + 1;
  const MemoryTable table({{"lens", std::vector{kLarge, kLarge + 1, kLarge, kLarge, kLarge}},
                           {"time", Reals{48, 24, 24, 72, 96}, "h"},
                           {"mag", std::vector{19.1F, 20.F, 19.2F, 1.F, 2.F}, "", {0, 0, 0, 1, 0}},
                           {"err", Reals(5, 0.1)},
                           {"bad", std::vector{false, false, false, false, true}},
                           {"z_source", Reals{1.5, -99, 1.5, 1.5, 1.5}}},
                          "frame");
  const Catalog catalog = table.list({});
  ASSERT_EQ(catalog.entries.size(), 2U);
  EXPECT_EQ(catalog.entries[0].name, "4611686018427387905");
  EXPECT_THAT(catalog.entries[0].options, ElementsAre(Pair("model.redshift", "1.5")));
  EXPECT_TRUE(catalog.entries[1].options.empty());
  const LoadedLens loaded = table.read(catalog.entries[0], {});
  EXPECT_EQ(loaded.lens.curves.at(0), (Curve{0, 0, {1, 2}, {19.2, 19.1}, {0.1, 0.1}, {0, 0}}));
  EXPECT_THAT(loaded.notices,
              ElementsAre(HasSubstr("1 point without"), HasSubstr("flagged by 'bad'")));
}

TEST(MemoryTable, NamesTheRowOfAFaultAndRefusesRaggedColumns) {
  const MemoryTable table({{"t", Reals{1, 2}}, {"mag", Texts({"19", "x"})}, {"err", Reals{1, 1}}},
                          "frame");
  const auto read = [&] { table.read(table.list({}).entries.at(0), {}); };
  EXPECT_THAT(read, ::testing::ThrowsMessage<InputError>(HasSubstr("frame: row 2: 'x'")));
  EXPECT_THROW(MemoryTable({{"t", Reals{1, 2}}, {"mag", Reals{1}}}, "frame"), InputError);
  EXPECT_THROW(MemoryTable({{"t", Reals{1}, "", {}, {0, 2}}}, "frame"), InputError);
}

TEST(MemoryTable, RowsOfArraysReadAsTheSameRowsOfText) {
  for (int seed = 0; seed < 20; ++seed) {
    RandomStream random(seed);
    std::string text = "image,t,flux,err\n";
    Texts images;
    Reals times;
    std::vector<std::uint64_t> offsets{0};
    for (const char* image : {"A", "B", "A", "B"}) {
      images.push_back(image);
      for (std::size_t left = random.index(9) + (offsets.size() < 3 ? 1 : 0); left > 0; --left) {
        times.push_back(static_cast<double>(random.index(400)) + 100);
        text.append(image).append(",").append(std::to_string(times.back())).append(",5,1\n");
      }
      offsets.push_back(times.size());
    }
    const MemoryTable table({{"image", images},
                             {"t", times, "", {}, offsets},
                             {"flux", Reals(times.size(), 5), "", {}, offsets},
                             {"err", Reals(4, 1)}},
                            "q");
    const testing::InputFolder folder;
    EXPECT_EQ(table.read(table.list({}).entries.at(0), {}).lens,
              read_lens_file(folder.write("q.csv", text)));
  }
}

TEST(Units, GiveTheScaleAndOriginOfTimes) {
  using namespace reading;
  for (const char* text :
       {"JD-2450000", "HJD - 2,450,000", "BJD_TDB-2450000.0, days", "JD-2.45e6", "jd2450000"}) {
    EXPECT_EQ(stated_origin(text), 2450000) << text;
  }
  EXPECT_EQ(stated_origin("MJD-50000"), 2450000.5);
  EXPECT_EQ(stated_origin("hours since 1858-11-18"), kMjdZero + 1);
  EXPECT_FALSE(stated_origin("days"));
  EXPECT_EQ(days_per_unit("BJD - 2457000, days"), 1);
  for (const char* unit : {"ks", "10+3s", "10**3 s", "1e3 s", "1000 s"}) {
    EXPECT_DOUBLE_EQ(days_per_unit(unit).value_or(0), 1000.0 / 86400) << unit;
  }
  for (const char* unit : {"m", "months", "sols"}) EXPECT_FALSE(days_per_unit(unit)) << unit;
}

TEST(ListLenses, CatalogKeepsNumberedNamesAndGivesTheRedshift) {
  const testing::InputFolder folder;
  folder.write("q.csv", "t,mag,err\n1,19,0.1\n");
  const Catalog catalog = list_lenses(
      {folder.write("list.csv",
                    "lens,file,z_source\n#7,q.csv,2.5\n#old,q.csv,1\nTotal,q.csv,-1\n")},
      {});
  ASSERT_EQ(catalog.entries.size(), 2U);
  EXPECT_EQ(catalog.entries[0].name, "#7");
  EXPECT_THAT(catalog.entries[0].options, ElementsAre(Pair("model.redshift", "2.5")));
  EXPECT_TRUE(catalog.entries[1].options.empty());
}

}  // namespace
}  // namespace lenslag
