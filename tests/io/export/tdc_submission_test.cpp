#include "io/export/tdc_submission.h"

#include <gmock/gmock.h>

namespace lenslag {
namespace {

TEST(TdcSubmission, HasAFileARungAndWithholdsWhatIsNotAccepted) {
  const std::vector<std::string> names{"tdc1_rung0_double_pair1", "tdc1_rung0_double_pair2",
                                       "tdc1_rung3_quad_pair9A", "HE0435"};
  const auto row = [&](std::size_t lens, const char* second, Status status) {
    return PairRow{lens, names[lens], "A", second, "auto", normal_estimate(-70.89, 0.5),
                   0,    status,      {}};
  };
  const std::vector rows{row(0, "B", Status::accepted), row(1, "B", Status::ambiguous),
                         row(2, "B", Status::failed), row(3, "B", Status::accepted),
                         row(3, "C", Status::unconstrained)};
  const auto file = [](const char* name, const std::string& lines) {
    return testing::Pair(name, testing::EndsWith("# datafile dt dterr\n" + lines));
  };
  EXPECT_THAT(
      tdc_submissions(rows, names),
      testing::ElementsAre(
          file("submission.auto.dt", "HE0435_A-B.txt -70.8900 0.5\nHE0435_A-C.txt -99 -99\n"),
          file("tdc1_rung0.auto.dt",
               "tdc1_rung0_double_pair1.txt -70.8900 0.5\ntdc1_rung0_double_pair2.txt -99 -99\n"),
          file("tdc1_rung3.auto.dt", "tdc1_rung3_quad_pair9A.txt -99 -99\n")));
}

}  // namespace
}  // namespace lenslag
