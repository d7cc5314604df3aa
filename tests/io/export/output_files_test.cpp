#include "io/export/output_files.h"

#include <gmock/gmock.h>
#include <rapidcheck.h>

#include <set>

namespace lenslag {
namespace {

TEST(SafeName, KeepsOrdinaryNames) {
  for (const char* name : {"HE0435-1223", "J1001+5027", "tdc1_rung3_double_pair81", "Q2237.v2"}) {
    EXPECT_EQ(safe_name(name), name);
  }
}

TEST(SafeName, StaysInItsFolder) {
  EXPECT_EQ(safe_name("../../x"), "_.._.._x");
  EXPECT_EQ(safe_name("/a\\b"), "_a_b");
  EXPECT_EQ(safe_name("-rf"), "_-rf");
  EXPECT_EQ(safe_name(""), "_");
}

TEST(SafeName, ANameThatIsSafeKeepsItsSpelling) {
  const std::vector<std::string> names{"a/b", "a_b", "A_B", "a_b_2"};
  EXPECT_THAT(distinct_safe_names(names), testing::ElementsAre("a_b_3", "a_b", "A_B_4", "a_b_2"));
}

TEST(SafeName, AnyNamesBecomeDistinctPlainFileNames) {
  EXPECT_TRUE(rc::check([](std::vector<std::string> names) {
    names.push_back(std::string(300, 'x') + "1");
    names.push_back(std::string(300, 'x') + "2");
    const std::vector<std::string> safe = distinct_safe_names(names);
    RC_ASSERT(std::set(safe.begin(), safe.end()).size() == names.size());
    for (const std::string& name : safe) {
      RC_ASSERT(testing::Value(name, testing::MatchesRegex("[A-Za-z0-9_][A-Za-z0-9_.+-]{0,79}")));
    }
  }));
}

TEST(WholeFile, NamesTheFileAndTheCause) {
  const std::string path = testing::TempDir() + "lenslag-no-such-folder/a.txt";
  EXPECT_THAT([&] { write_whole_file(path, "text"); },
              testing::ThrowsMessage<std::runtime_error>(
                  testing::HasSubstr(path + ": No such file or directory")));
}

}  // namespace
}  // namespace lenslag
