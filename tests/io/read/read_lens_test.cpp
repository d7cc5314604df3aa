#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <sstream>

#include "kernels/support/random.h"
#include "tests/io/read/any_input.h"
#include "tests/support/shared_data.h"

namespace lenslag {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

LoadedLens read_text(std::string_view text, const ReadOptions& options = {}) {
  const testing::InputFolder folder;
  return read_lens(list_lenses({folder.write("q.txt", text)}, options).entries.at(0), options);
}

std::string refusal(std::string_view text, const ReadOptions& options = {}) {
  try {
    read_text(text, options);
  } catch (const InputError& error) {
    return error.what();
  }
  return "no refusal";
}

// "A/g B/g"
std::string curve_names(const Lens& lens) {
  std::string names;
  for (const Curve& curve : lens.curves) {
    names += (names.empty() ? "" : " ") + lens.images[curve.image];
    if (!lens.bands[curve.band].empty()) names += "/" + lens.bands[curve.band];
  }
  return names;
}

TEST(ReadLens, SortsTimesAndKeepsRepeatsAndNegativeFluxes) {
  const Lens lens = read_text(
                        "## [time]=days, [lc]=[err]=flux in nanomaggies\n##\n"
                        "## time lc_A err_A lc_B err_B\n##-------\n"
                        "5 1.5 0.1 -0.25 0.2\n1 1.75 0.1 0 0.3\n5 1.25 0.1 2 0.4\n")
                        .lens;
  EXPECT_EQ(lens.name, "q");
  EXPECT_EQ(lens.unit, Unit::flux);
  EXPECT_EQ(lens.curves[0],
            (Curve{0, 0, {1, 5, 5}, {1.75, 1.25, 1.5}, {0.1, 0.1, 0.1}, {0, 0, 0}}));
  EXPECT_EQ(lens.curves[1], (Curve{1, 0, {1, 5, 5}, {0, -0.25, 2}, {0.3, 0.2, 0.4}, {0, 0, 0}}));
}

TEST(ReadLens, KeepsSeeingAirmassAndNamedCovariates) {
  ReadOptions options;
  options.covariates = {"Sky"};
  const Lens lens =
      read_text(
          "mjd,mag_A,err_A,mag_B,err_B,airmass,FWHM,sky_A,sky_B\n"
          "2,19,0.1,20,0.1,1.5,,5,6\n3,,,20,0.1,1,2,1,1\n1,19,0.1,nan,0.1,1.25,0.75,7,8\n",
          options)
          .lens;
  EXPECT_THAT(lens.covariates, ElementsAre("seeing", "airmass", "sky"));
  EXPECT_THAT(lens.curves[0].covariates, ElementsAre(ElementsAre(0.75, ::testing::IsNan()),
                                                     ElementsAre(1.25, 1.5), ElementsAre(7, 5)));
  EXPECT_THAT(lens.curves[1].covariates[2], ElementsAre(6, 1));
  options.covariates = {"none"};
  EXPECT_TRUE(
      read_text("mjd,mag,err,seeing\n1,19,0.1,1\n2,19,0.1,2\n", options).lens.covariates.empty());
}

TEST(ReadLens, DropsRowsThatRubinFlags) {
  const std::string text = "mjd,psfFlux,psfFluxErr,psfFlux_flag\n1,5,1,False\n2,6,1,True\n";
  EXPECT_THAT(read_text(text).lens.curves[0].time, ElementsAre(1));
}

TEST(ReadLens, PairsColumnsByTheirNames) {
  ReadOptions options;
  options.unit = StatedUnit::magnitude;
  const std::vector<std::pair<std::string, std::string>> headers{
      {"mhjd,mag_A,magerr_A,mag_B,magerr_B", "A B"},
      {"MJD,MAG_A,MAGERR_A,MAG_B,MAGERR_B", "A B"},
      {"HJD-2450000,mag_a,mag_err_a,mag_b,mag_err_b", "A B"},
      {"JD,Amag,e_Amag,Bmag,e_Bmag", "A B"},
      {"t,A,A_err,B,B_err", "A B"},
      {"t,A,err,B,err", "A B"},
      {"t,mA,eA,mB,eB", "A B"},
      {"t,m_D,dm_D,m_E,dm_E", "D E"},
      {"t,mag(A),err(A),mag(B),err(B)", "A B"},
      {"time,x,se.x,y,se.y", "x y"},
      {"t,mag_A,err_A,mag_BC,err_BC", "A BC"},
      {"Time (days),Mag A1,Mag A1 error,Mag A2,Mag A2 error", "A1 A2"},
      {"MJD,magAV,sigmaAV,magAR,sigmaAR", "A/V A/R"},
      {"MJD,mag_g_A,magerr_g_A,mag_r_B,magerr_r_B", "A/g B/r"},
      {"MJD,gmag,e_gmag,rmag,e_rmag", "A/g A/r"},
      {"MJD,Bmag,e_Bmag,Vmag,e_Vmag", "A/B A/V"}};
  for (const auto& [header, names] : headers) {
    const Lens lens = read_text(header + "\n1,19,0.1,20,0.2\n", options).lens;
    EXPECT_EQ(curve_names(lens), names) << header;
    EXPECT_EQ(lens.curves.back().value, std::vector{20.0}) << header;
    EXPECT_EQ(lens.curves.back().error, std::vector{0.2}) << header;
  }
}

TEST(ReadLens, PassesOverColumnsThatOnlyLookLikeCurves) {
  const Lens lens =
      read_text(
          "exptime,date,mjd,mag_limit,mag_A,magerr_A,mag_star,magerr_star,seeing,seeing_err\n"
          "30,2020-01-01,58849.2,23,19,0.1,15,0.01,1.1,0.1\n")
          .lens;
  ASSERT_EQ(curve_names(lens), "A");
  EXPECT_EQ(lens.curves[0].time, std::vector{58849.2});
}

TEST(ReadLens, ConvertsStatedUnits) {
  const Lens lens = read_text("time [h],flux [mJy],flux_err [uJy]\n12,2,500\n").lens;
  EXPECT_DOUBLE_EQ(lens.curves[0].time[0], 0.5);
  EXPECT_EQ(lens.curves[0].value[0], 2);
  EXPECT_DOUBLE_EQ(lens.curves[0].error[0], 0.5);
  EXPECT_DOUBLE_EQ(read_text("t mag err\nd mag mmag\n1 19 20\n").lens.curves[0].error[0], 0.02);
}

TEST(ReadLens, CountsWhatItDrops) {
  const LoadedLens loaded = read_text(
      "mjd,mag,err\n57001,19,0.1\n57002,NaN,0.1\n57003,,\n57004,99,0.1\n57005,19,9.999\n"
      "57006,19,0\n,19,0.1\n-99,19,0.1\n57007,>22,0.1\n");
  EXPECT_EQ(loaded.lens.point_count(), 1U);
  EXPECT_THAT(
      loaded.notices,
      ElementsAre(HasSubstr("2 points without a value"), HasSubstr("2 points with a placeholder"),
                  HasSubstr("1 point with an error"), HasSubstr("2 points without a time"),
                  HasSubstr("1 point marked as a limit")));
}

TEST(ReadLens, BelievesAFluxOf99OnlyAmongItsLike) {
  EXPECT_EQ(read_text("t,flux,err\n1,97,2\n2,99,2\n3,104,2\n").lens.point_count(), 3U);
  EXPECT_EQ(read_text("t,flux,err\n1,7,2\n2,99,2\n3,9,2\n").lens.point_count(), 2U);
  EXPECT_EQ(read_text("t,flux,err\n1,97.1234,2\n2,99,2\n3,104.4321,2\n").lens.point_count(), 2U);
}

TEST(ReadLens, PutsJulianDatesOnOneScale) {
  const LoadedLens loaded =
      read_text("t,mag,err\n2457001.5,19,0.1\n57000,19,0.1\n2014-12-11,19,0.1\n");
  EXPECT_THAT(loaded.lens.curves[0].time, ElementsAre(57000, 57001, 57002));
  EXPECT_THAT(loaded.notices, Contains(HasSubstr("mix JD and MJD")));
  EXPECT_EQ(read_text("date,ut,mag,err\n2014-12-11,06:00,19,0.1\n").lens.curves[0].time[0],
            57002.25);
}

TEST(ReadLens, DoesNotTakePartsOfDatesForDays) {
  EXPECT_THAT(read_text("date,mag,err\n20141231,19,0.1\n20150101.5,19,0.1\n").lens.curves[0].time,
              ElementsAre(57022, 57023.5));
  EXPECT_THAT(read_text("year,month,day,mag,err\n2014,12,31,19,0.1\n").lens.curves[0].time,
              ElementsAre(57022));
  const std::string years = "t,mag,err\n2004.5,19,0.1\n2006.5,19,0.1\n";
  EXPECT_THAT(read_text(years).notices, Contains(HasSubstr("time [yr]")));
  ReadOptions options;
  options.columns = {"time [yr]=t"};
  const std::vector<double> times = read_text(years, options).lens.curves[0].time;
  EXPECT_EQ(times[1] - times[0], 730.5);
}

TEST(ReadLens, TellsLongImageNamesFromExposures) {
  EXPECT_EQ(
      curve_names(
          read_text("image,t,mag,err\nJ1001+5027_north,1,19,1\nJ1001+5027_south,1,19,1\n").lens),
      "J1001+5027_north J1001+5027_south");
  EXPECT_EQ(curve_names(read_text("image,t,mag,err\nn1.fits,1,19,1\nn2.fits,2,19,1\n").lens), "A");
}

TEST(ReadLens, JoinsSpellingsOfATelescope) {
  const Lens lens =
      read_text("t,mag,err,telescope\n1,19,1,west\n2,19,1,East\n3,19,1,West\n4,19,1,West\n").lens;
  EXPECT_THAT(lens.telescopes, ElementsAre("East", "West"));
  EXPECT_THAT(lens.curves[0].telescope, ElementsAre(1, 0, 1, 1));
}

TEST(ReadLens, AsksOneQuestionAndTakesItsAnswer) {
  struct Doubt {
    std::string text;
    std::string option;
    void (*settle)(ReadOptions&);
    double time;
    double error;
  };
  const std::vector<Doubt> doubts{
      {"t,lcA,se.lcA\n1,19,0.1\n", "read.unit", [](ReadOptions& o) { o.unit = StatedUnit::flux; },
       1, 0.1},
      {"t,mag_A,magerr_A_0,magerr_A_5\n1,19,0.1,0.5\n", "read.errors",
       [](ReadOptions& o) { o.errors = "5"; }, 1, 0.5},
      {"when,mag,err\n1,19,0.1\n", "read.columns",
       [](ReadOptions& o) { o.columns = {"time=When"}; }, 1, 0.1},
      {"t,mag,noise\n1,19,0.1\n", "read.columns", [](ReadOptions& o) { o.columns = {"err=3"}; }, 1,
       0.1},
      {"t,mag_A,magerr_A,mag_B,wobble\n1,19,0.1,20,0.2\n",
       "read.columns=err_B=", [](ReadOptions& o) { o.columns = {"err_B=wobble"}; }, 1, 0.2},
      {"1 19 20 0.1 0.2\n", "read.header",
       [](ReadOptions& o) {
         o.header = {"time", "mag_A", "mag_B", "err_A", "err_B"};
       },
       1, 0.2},
      {"date,mag,err\n01/02/2000,19,0.1\n", "read.date_order",
       [](ReadOptions& o) { o.date_order = DateOrder::day_first; }, 51575, 0.1},
      {"t;flux;err\n1.234;19,5;0,1\n", "read.decimal",
       [](ReadOptions& o) { o.decimal = DecimalMark::comma; }, 1234, 0.1}};
  for (const Doubt& doubt : doubts) {
    EXPECT_THAT(refusal(doubt.text),
                AllOf(HasSubstr("q.txt:"), HasSubstr("--set " + doubt.option)));
    ReadOptions options;
    doubt.settle(options);
    const Curve curve = read_text(doubt.text, options).lens.curves.back();
    EXPECT_EQ(curve.time[0], doubt.time) << doubt.text;
    EXPECT_EQ(curve.error[0], doubt.error) << doubt.text;
  }
}

TEST(ReadLens, LeavesAloneFilesThatExplainThemselves) {
  ReadOptions options;
  options.unit = StatedUnit::magnitude;
  options.header = {"mag", "time", "err"};
  const Lens lens = read_text("time,flux,err\n1,19,0.1\n", options).lens;
  EXPECT_EQ(lens.unit, Unit::flux);
  EXPECT_EQ(lens.curves[0].value[0], 19);
}

TEST(ReadLens, SelectsRowsImagesAndBands) {
  ReadOptions options;
  options.where = {"flag=true"};
  options.images = {"C", "a"};
  options.bands = {"r"};
  const Lens lens =
      read_text(
          "image,band,t,mag,err,flag\nA,r,1,19,1,True\nA,r,2,19,1,False\nA,g,1,19,1,True\n"
          "B,r,1,19,1,True\nC,r,1,19,1,True\n",
          options)
          .lens;
  EXPECT_EQ(curve_names(lens), "C/r A/r");
  EXPECT_EQ(lens.point_count(), 2U);
}

TEST(ReadLens, BlamesTheChosenBandsWhenTheyLeaveOneImage) {
  ReadOptions options;
  options.bands = {"g"};
  EXPECT_THAT(refusal("image,band,t,mag,err\nA,r,1,19,1\nA,g,1,19,1\nB,r,1,19,1\n", options),
              HasSubstr("only image 'A' has usable points in the bands of read.bands"));
}

TEST(ReadLens, NamesTheLineAndTheCause) {
  EXPECT_THAT(refusal("t,mag,err,note\r\n1,19,0.1,\"two\r\nlines\"\r\n\r\n2,1x,0.1,\r\n"),
              HasSubstr("q.txt:5: '1x' in column 2"));
  EXPECT_THAT(refusal("t mag err\n1 19 0.1\n2 0.1\n"), HasSubstr("q.txt:3: the row has 2 cells"));
  EXPECT_THAT(refusal("t,mag,err\n1,19,0.1\n2,19,5,0.1\n"),
              HasSubstr("q.txt:3: the row has 4 cells"));
  EXPECT_THAT(refusal("t,mag,err\n1,19,0.1\nt,err,mag\n2,0.1,19\n"),
              HasSubstr("q.txt:3: a second header"));
  EXPECT_THAT(refusal("t,mag,err\n1,19,0.1\n1e9,19,0.1\n"), HasSubstr("limit of 100000 days"));
  EXPECT_THAT(refusal("t,mag,err\n"), HasSubstr("no rows"));
  EXPECT_THAT(refusal(""), HasSubstr("empty"));
  EXPECT_THAT(refusal("PK\3\4 rest"), HasSubstr("spreadsheet"));
}

TEST(ReadLens, LineEndsMayFallOnAnyBufferBoundary) {
  for (std::size_t padding = 0; padding < 14; ++padding) {
    std::string text = "#" + std::string(padding, ' ') + "\r\nt,mag,err\r\n";
    for (int i = 0; i < 900; ++i) text += std::to_string(1000 + i) + ",19,0.1\r\n";
    EXPECT_EQ(read_text(text).lens.point_count(), 900U);
    EXPECT_THAT(refusal(text + "5,x,1"), HasSubstr("q.txt:903:"));
  }
}

TEST(ReadLens, DamagedFilesAreReadOrRefused) {
  const testing::InputFolder folder;
  const auto seeds = testing::source_path("tests/fuzz/text_seeds");
  int count = 0;
  for (const auto& seed : std::filesystem::directory_iterator(seeds)) {
    std::ostringstream clean;
    clean << std::ifstream(seed.path(), std::ios::binary).rdbuf();
    RandomStream random = RandomStream(1).child(seed.path().filename().string());
    for (int trial = 0; trial < 150; ++trial, ++count) {
      std::string text = clean.str();
      for (int edit = 0; edit < trial % 4; ++edit) {
        const std::size_t at = random.index(text.size());
        const char byte =
            trial % 3 == 0 ? static_cast<char>(random()) : text[random.index(text.size())];
        text.replace(at, random.index(4), 1, byte);
      }
      EXPECT_TRUE(testing::is_read_or_refused(folder.write("q.txt", text), {})) << text;
    }
  }
  EXPECT_GT(count, 1000);
}

}  // namespace
}  // namespace lenslag
