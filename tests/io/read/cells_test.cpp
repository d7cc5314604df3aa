#include "io/read/cells.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "io/read/dates.h"
#include "io/read/listing/locator.h"
#include "io/read/text.h"
#include "kernels/support/random.h"

namespace lenslag::reading {
namespace {

using ::testing::ElementsAre;

Cells cells_of(std::string_view line, char separator) {
  Cells cells;
  split_cells(line, separator, cells);
  return cells;
}

TEST(Cells, SplitsQuotedEmptyAndCommentedCells) {
  EXPECT_THAT(cells_of(R"( a ,"b,c" ,,"d""e",)", ','), ElementsAre("a", "b,c", "", "d\"\"e", ""));
  EXPECT_THAT(cells_of("1\t\t 3", '\t'), ElementsAre("1", "", "3"));
  EXPECT_THAT(cells_of("1, #N/A, 3 # cloudy, windy", ','), ElementsAre("1", "#N/A", "3"));
  EXPECT_THAT(cells_of("2020-01-02 06:48:07 \t19.5 \"\"", kBlanks),
              ElementsAre("2020-01-02 06:48:07", "19.5", ""));
  EXPECT_THAT(cells_of("time [d] mag", kBlanks), ElementsAre("time [d]", "mag"));
}

TEST(Cells, ReadsNumbersAsTheyAreWritten) {
  const std::vector<std::pair<std::string_view, double>> numbers{
      {"-09.5", -9.5},         {"+1.5", 1.5},           {"1,5", 1.5},
      {"1.5D+02", 150},        {"−2.5", -2.5},          {".5", 0.5},
      {"1,5E-2", 0.015},       {"54,084.25", 54084.25}, {"54.084,25", 54084.25},
      {"54 084,25", 54084.25}, {"2,457,000", 2457000}};
  for (const auto& [text, value] : numbers) {
    EXPECT_EQ(parse_number(text).value_or(Number{}).value, value) << text;
  }
  for (const char* text :
       {"", "-", "1.2.3", "12,34.5", "1e999", "nan", "-inf", "0x10", "1 2", "5 mag"}) {
    EXPECT_FALSE(parse_number(text)) << text;
  }
}

TEST(Dates, AgreeWithKnownJulianDates) {
  EXPECT_EQ(parse_date("1858-11-17").day_first, 0);
  for (const char* text :
       {"2000-01-01T12:00:00", "2000-01-01 12:00Z", "2000-01-01T13:30:00+01:30", "2000/01/01.5",
        "1 Jan 2000 12:00", "January 1, 2000 12:00 PM", "01.01.2000 12:00", "01-Jan-00 12:00"}) {
    EXPECT_EQ(parse_date(text).day_first, 51544.5) << text;
    EXPECT_EQ(parse_date(text).month_first, 51544.5) << text;
  }
  EXPECT_EQ(parse_date("01/02/2000").day_first, 51575);
  EXPECT_EQ(parse_date("01/02/2000").month_first, 51545);
  for (const char* text :
       {"2023-02-29", "2020-13-01", "2020-01-01T25:00", "12 10 2020", "57000.5"}) {
    EXPECT_FALSE(parse_date(text)) << text;
  }
}

TEST(Text, DecodesEachEncoding) {
  using namespace std::string_view_literals;
  EXPECT_EQ(decode_text("\xEF\xBB\xBFz\xC3\xA9\r\n"), "zé\n");
  EXPECT_EQ(decode_text("z\xE9\x80\r"), "zé€\n");
  EXPECT_EQ(decode_text("\xFF\xFEz\0\xE9\0\x3D\xD8\x2D\xDD"sv), "zé🔭");
  EXPECT_EQ(decode_text("\0t\0i\0m\0e"sv), "time");
}

TEST(Text, OrdersNumbersInNames) {
  std::vector<std::string> names{"pair10", "pair2B", "pair2", "pair02", "lens", "pair2A"};
  std::ranges::sort(names, natural_less);
  EXPECT_THAT(names, ElementsAre("lens", "pair02", "pair2", "pair2A", "pair2B", "pair10"));
}

TEST(Locator, KeepsAnySpansAndNames) {
  RandomStream random(1);
  SpanList list;
  std::vector<Span> spans;
  Span span{0, 0, 0};
  for (int i = 0; i < 200; ++i) {
    span.begin = span.end + (random() >> (24 + random.index(40)));
    span.end = span.begin + 1 + random.index(5000);
    span.line += 1 + random.index(100000);
    list.add(span, false);
    spans.push_back(span);
  }
  const std::vector<Part> parts =
      decode_parts(encode_parts({{"A", "", "é", "x", list.encoded(), ""}, {}}));
  ASSERT_EQ(parts.size(), 2U);
  EXPECT_EQ(parts[0].telescope, "é");
  EXPECT_EQ(SpanList(parts[0].spans).spans(), spans);
}

}  // namespace
}  // namespace lenslag::reading
