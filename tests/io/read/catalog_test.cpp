#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/io/read/any_input.h"

namespace lenslag {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pair;

constexpr std::string_view kOneCurve = "t,mag,err\n1,19,0.1\n2,19.5,0.1\n";
constexpr std::string_view kTwoImages = "t,mag_A,err_A,mag_B,err_B\n1,19,0.1,20,0.1\n";

std::vector<std::string> entry_names(const Catalog& catalog) {
  std::vector<std::string> names;
  names.reserve(catalog.entries.size());
  for (const CatalogEntry& entry : catalog.entries) names.push_back(entry.name);
  return names;
}

std::string entry_failure(const CatalogEntry& entry) {
  try {
    read_lens(entry, {});
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

TEST(ListLenses, WalksAFolderAndSaysWhatItPassesOver) {
  const testing::InputFolder folder;
  for (const char* name : {"q10.csv", "q2.csv", "deep/q1.rdb", ".hidden.csv"})
    folder.write(name, kTwoImages);
  folder.write("broken.txt", "nothing here");
  folder.write("README.md", "# Notes");
  folder.write("truth0.txt", "#name dt m1 m2\nq2.txt -14.2 20.3 21.0\n");
  folder.write("answers.csv", "lens,image1,image2,delay\nq2,A,B,5\n");
  folder.write("list.csv", "file,order\nq2.csv,1\n");
  std::filesystem::create_directory_symlink(folder.path(), folder.path() + "/deep/loop");

  const Catalog catalog = list_lenses({folder.path(), folder.path() + "/q2.csv"}, {});
  EXPECT_THAT(entry_names(catalog), ElementsAre("broken", "q1", "q2", "q10"));
  EXPECT_THAT(catalog.notices,
              ElementsAre(HasSubstr("list.csv"),
                          ::testing::ContainsRegex("truth tables.*answers.csv.*truth0.txt"),
                          HasSubstr("README.md")));
  EXPECT_THAT(entry_failure(catalog.entries[0]), HasSubstr("broken.txt"));
  EXPECT_THROW(list_lenses({folder.path() + "/absent"}, {}), InputError);
}

TEST(ListLenses, TellsNamesakesApart) {
  const testing::InputFolder folder;
  for (const char* name : {"a/lc.csv", "b/lc.csv", "b/q.csv", "b/q.rdb"})
    folder.write(name, kTwoImages);
  EXPECT_THAT(entry_names(list_lenses({folder.path()}, {})),
              ElementsAre("a_lc", "b_lc", "q.csv", "q.rdb"));
}

TEST(ListLenses, JoinsFilesOfImagesOrBands) {
  const testing::InputFolder folder;
  for (const char* name : {"p_A.csv", "p_B.csv", "s_A_g.csv", "s_B_r.csv"})
    folder.write(name, kOneCurve);
  for (const char* name : {"q_r.csv", "q_g.csv", "r_A.csv", "r_B.csv"})
    folder.write(name, kTwoImages);
  const Catalog catalog = list_lenses({folder.path()}, {});
  ASSERT_THAT(entry_names(catalog), ElementsAre("p", "q", "r_A", "r_B", "s"));
  EXPECT_THAT(read_lens(catalog.entries[0], {}).lens.images, ElementsAre("A", "B"));
  EXPECT_THAT(read_lens(catalog.entries[1], {}).lens.bands, ElementsAre("g", "r"));
  EXPECT_EQ(read_lens(catalog.entries[4], {}).lens.curves[1].band, 1);

  ReadOptions apart;
  apart.group = FileGrouping::none;
  EXPECT_EQ(list_lenses({folder.path()}, apart).entries.size(), 8U);
}

TEST(ListLenses, AsksWhatUnmarkedFilesOfOneLensAre) {
  const testing::InputFolder folder;
  for (const char* name : {"north.csv", "south.csv"}) folder.write(name, kOneCurve);
  ReadOptions options;
  options.lens = "q";
  EXPECT_THAT(entry_failure(list_lenses({folder.path()}, options).entries.at(0)),
              HasSubstr("read.group"));
  options.group = FileGrouping::images;
  EXPECT_THAT(read_lens_file(folder.path(), options).images, ElementsAre("north", "south"));
}

TEST(ListLenses, ReadsOnlyALenssOwnRowsOfALongTable) {
  const testing::InputFolder folder;
  const std::string header = "lens,image,t,mag,err\n";
  const std::string path =
      folder.write("all.csv", header + "x,A,1,19,0.1\ny,A,1,oops,0.1\nx,B,1,20,0.1\n" + header +
                                  "x,A,2,19,0.1\nTotal,,5,58,0.4\n");
  const Catalog catalog = list_lenses({path}, {});
  ASSERT_THAT(entry_names(catalog), ElementsAre("x", "y"));
  EXPECT_THAT(entry_failure(catalog.entries[1]), HasSubstr("all.csv:3: 'oops'"));

  const std::string alone =
      folder.write("x.csv", "t,mag_A,err_A,mag_B,err_B\n2,19,0.1,,\n1,19,0.1,20,0.1\n");
  EXPECT_EQ(read_lens(catalog.entries[0], {}).lens, read_lens_file(alone));

  folder.write("all.csv", header + "z,A,1,19,0.1\n");
  EXPECT_THAT(entry_failure(catalog.entries[0]), HasSubstr("has changed"));
}

TEST(ListLenses, ChecksumFollowsTheDataAlone) {
  const testing::InputFolder folder;
  const auto checksum = [&](std::string_view text) {
    return read_lens(list_lenses({folder.write("q.csv", text)}, {}).entries.at(0), {}).checksum;
  };
  EXPECT_EQ(checksum(kOneCurve), checksum("mag;t;err\n19,5;2;0,1\n19;1;0,1\n"));
  EXPECT_NE(checksum(kOneCurve), checksum("t,mag,err\n1,19,0.1\n2,19.5,0.11\n"));
}

TEST(ListLenses, CatalogGivesEachLensItsFilesAndOptions) {
  const testing::InputFolder folder;
  folder.write("data/one two.csv", kTwoImages);
  folder.write("data/left.csv", kOneCurve);
  folder.write("data/right.csv", kOneCurve);
  folder.write("data/all.csv", "lens,t,mag,err\nx,1,19,0.1\ny,1,21,0.1\n");
  const Catalog catalog =
      list_lenses({folder.write("list.csv",
                                "Lens;File;Image;Delay min;Delay max;Order;model.excess_noise;z\n"
                                ";data\\one two.csv;;-20,5;30;2,0;none;1,5\n"
                                "p;data/left.csv;A;;;1\np;data/right.csv;B\n"
                                "y;data/all.csv\nw;data/all.csv\ngone;absent.csv\n"
                                "half;data/left.csv;;5\n")},
                  {});
  ASSERT_THAT(entry_names(catalog), ElementsAre("one two", "p", "y", "w", "gone", "half"));
  EXPECT_THAT(catalog.entries[0].options,
              ElementsAre(Pair("delay.range", "-20.5:30"), Pair("model.excess_noise", "none"),
                          Pair("model.order", "2")));
  EXPECT_THAT(catalog.notices, Contains(HasSubstr("not used: 'z'")));
  EXPECT_EQ(entry_failure(catalog.entries[0]), "");
  EXPECT_THAT(read_lens(catalog.entries[1], {}).lens.images, ElementsAre("A", "B"));
  EXPECT_EQ(read_lens(catalog.entries[2], {}).lens.curves[0].value, std::vector{21.0});
  EXPECT_THAT(entry_failure(catalog.entries[3]), HasSubstr("no lens 'w'"));
  EXPECT_THAT(entry_failure(catalog.entries[4]), HasSubstr("absent.csv: No such file"));
  EXPECT_THAT(entry_failure(catalog.entries[5]), HasSubstr("list.csv:8: give both"));
}

TEST(ListLenses, CatalogMayBeSeparatedByBlanksOrBeABareList) {
  const testing::InputFolder folder;
  folder.write("one two.csv", kTwoImages);
  folder.write("q.csv", kTwoImages);
  EXPECT_THAT(entry_names(list_lenses({folder.write("list.txt", "one two.csv\nq.csv\n")}, {})),
              ElementsAre("one two", "q"));
  const Catalog catalog = list_lenses({folder.write("list.txt", "# file carma\nq.csv 2,1\n")}, {});
  EXPECT_THAT(catalog.entries.at(0).options, ElementsAre(Pair("model.carma", "2,1")));
}

}  // namespace
}  // namespace lenslag
