#include <gmock/gmock.h>
#include <lenslag/lenslag.h>

#include <cmath>

#include "tests/support/drw_lens.h"

namespace lenslag {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pair;
using ::testing::ThrowsMessage;

Lens twenty_day_double() { return testing::drw_lens({.epochs = 100}, RandomStream(1)); }

Options quick_profile() {
  return {.method = "profile", .values = {{"delay.range", "-60:60"}, {"delay.step", "0.25"}}};
}

TEST(Measure, FindsTheDelayWithItsModelDrawsAndCurves) {
  const Result result = measure(twenty_day_double());
  const Result::Delay& delay = result.delays.at(0);
  EXPECT_EQ(delay.status, Result::Status::accepted);
  EXPECT_NEAR(delay.estimate.mean, 20, 4 * delay.estimate.sd);
  const Result::Model& model = result.models.at(0);
  EXPECT_THAT(model.images, ElementsAre(delay.image1, delay.image2));
  EXPECT_THAT(model.options, Contains(Pair("model.slow_microlensing", "true")));
  EXPECT_THAT(model.draws.parameters, Contains("delay_" + delay.image2));
  EXPECT_EQ(model.curves.value().residual.size(), 200);
}

TEST(Measure, GivesTheSameBitsOnAnyNumberOfThreads) {
  Options options = quick_profile();
  options.threads = 1;
  const Result alone = measure(twenty_day_double(), options);
  options.threads = 5;
  EXPECT_EQ(measure(twenty_day_double(), options).delays.at(0).log_density,
            alone.delays.at(0).log_density);
}

TEST(Measure, ReportsProgressAndStopsWhenAsked) {
  struct Recorder : Observer {
    bool stop = false;
    bool complete = false;
    void progress(const std::string& /*stage*/, std::size_t done, std::size_t tasks) override {
      complete = done == tasks;
    }
    bool stop_requested() override { return stop; }
  } recorder;
  Options options = quick_profile();
  options.observer = &recorder;
  measure(twenty_day_double(), options);
  EXPECT_TRUE(recorder.complete);
  recorder.stop = true;
  EXPECT_THROW(measure(twenty_day_double(), options), Stopped);
}

TEST(Measure, RefusesBadOptionsAndLensesAndWarnsOfIgnoredOptions) {
  Lens lens = twenty_day_double();
  EXPECT_THAT(
      [&] {
        measure(lens, {.values = {{"model.ordr", "1"}}});
      },
      ThrowsMessage<std::invalid_argument>(HasSubstr("did you mean 'model.order'")));
  EXPECT_THROW(measure(lens, {.method = "auto,profile"}), std::invalid_argument);
  Options options = quick_profile();
  options.values["shift.guess"] = "20";
  EXPECT_THAT(measure(lens, options).warnings, ElementsAre(HasSubstr("shift.guess")));
  options.values["delay.range"] = "5000:6000";
  EXPECT_EQ(measure(lens, options).delays.at(0).status, Result::Status::failed);
  lens.curves[0].error[3] = 0;
  EXPECT_THROW(measure(lens), std::invalid_argument);
  EXPECT_THROW(measure(Lens()), std::invalid_argument);
}

TEST(MakeLens, SortsThePointsAndNamesABadOne) {
  const Lens lens = make_lens("q", {{"B", {2, 1}, {20, 10}, {0.2, 0.1}, "r"},
                                    {"A", {5}, {50}, {0.5}, "g"},
                                    {"B", {3}, {30}, {0.3}, "g"}});
  EXPECT_THAT(lens.images, ElementsAre("B", "A"));
  EXPECT_THAT(lens.curves.at(0).value, ElementsAre(10, 20));
  EXPECT_THAT(lens.curves.at(1).value, ElementsAre(30));
  const std::vector<LightCurve> timeless{{"A", {2, NAN}, {1, 1}, {1, 1}}};
  EXPECT_THAT([&] { make_lens("q", timeless); },
              ThrowsMessage<std::invalid_argument>(HasSubstr("image A, point 2")));
  EXPECT_THROW(make_lens("q", {{"A", {1, 2}, {1}, {1, 1}}}), std::invalid_argument);
}

TEST(ReadLens, NamesAFileThatIsMissing) {
  EXPECT_THAT([] { read_lens("no_such.csv"); },
              ThrowsMessage<std::runtime_error>(HasSubstr("no_such.csv")));
}

}  // namespace
}  // namespace lenslag
