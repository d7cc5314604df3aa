#include <gmock/gmock.h>

#include <cmath>

#include "engine/method.h"
#include "engine/methods/shift/comparison.h"
#include "engine/methods/shift/starts.h"
#include "tests/support/drw_lens.h"
#include "tests/support/smooth_lens.h"
#include "tests/support/test_seed.h"

namespace lenslag {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using testing::smooth_lens;
using ::testing::ThrowsMessage;

MethodResult solve_quickly(const std::string& method, const Lens& lens, Settings::Values values,
                           std::uint64_t seed = 1) {
  values.insert({{"mocks.count", "40"}, {"mocks.tuning_count", "2"}, {"shift.starts", "6"}});
  const Settings settings(values);
  return solve(find_run_method(method, settings), {lens, settings, RandomStream(seed)});
}

PairResult pair_with(ImagePair pair, double delay, double sd, Status status = Status::accepted,
                     std::vector<std::string> flags = {kMockErrorsFlag}) {
  return {pair, normal_estimate(delay, sd), delay, status, std::move(flags), {}, {}, {}};
}

Lens walking_double(double delay) {
  return testing::drw_lens({{0, delay}, {0.01}, {300}, 1, 250, 2, 0.005}, RandomStream(12));
}

class EachShiftMethod : public ::testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(, EachShiftMethod, ::testing::Values("spline", "regdiff", "dispersion"));

TEST_P(EachShiftMethod, MeasuresATripleWithErrorsThatClose) {
  const Delays truth{0, 14, -31};
  const MethodResult result = solve_quickly(GetParam(), smooth_lens(truth, 0.01, RandomStream(1)),
                                            {{"shift.guess", "18,-27"}});
  ASSERT_EQ(result.pairs.size(), 3U);
  for (std::size_t p = 0; p < 3; ++p) {
    const PairResult& pair = result.pairs[p];
    EXPECT_EQ(pair.status, Status::accepted);
    EXPECT_NEAR(pair.delay.mean, pair_delays(truth)[p], 2);
    EXPECT_LT(pair.delay.sd, 1);
    EXPECT_NEAR(result.models[0].arrays.values("delay_covariance")[4 * p],
                std::pow(pair.delay.sd, 2), 1e-12);
  }
  EXPECT_NEAR(result.pairs[0].delay.mean + result.pairs[2].delay.mean, result.pairs[1].delay.mean,
              1e-9);
  // A-B + B-C - A-C is zero in every mock, so it has no variance.
  const std::vector<double>& c = result.models[0].arrays.values("mocks/error_covariance");
  EXPECT_NEAR(c[0] + c[4] + c[8] - 2 * c[1] + 2 * c[2] - 2 * c[5], 0, 1e-9);
}

TEST_P(EachShiftMethod, HasErrorBarsThatMatchItsErrorsOverManyLenses) {
  constexpr int kLenses = 150;
  double chi2 = 0;
  for (int k = 0; k < kLenses; ++k) {
    // Each has its own mocks, as in a run: the same 30 would put one error into every error bar.
    RandomStream random = testing::test_random().child(k);
    const Delays truth{0, random.uniform(-30, 30), random.uniform(-30, 30)};
    const std::string guess = std::to_string(truth[1] + 4) + "," + std::to_string(truth[2] + 4);
    const MethodResult result = solve_quickly(
        GetParam(), smooth_lens(truth, 0.01, random.child("lens"), 1),
        {{"shift.guess", guess}, {"mocks.count", "30"}, {"mocks.tuning_count", "4"}}, random());
    for (std::size_t p = 0; p < 3; ++p) {
      const Estimate& delay = result.pairs[p].delay;
      chi2 += std::pow((delay.mean - pair_delays(truth)[p]) / delay.sd, 2) / (3 * kLenses);
    }
  }
  RecordProperty("chi2", std::to_string(chi2));
  // With 300 independent errors, chi^2 is within 0.75 to 1.29 of its mean for 999 seeds in 1,000.
  // So any seed passes at that rate if the error bars are from 13% too small to 22% too large.
  EXPECT_GT(chi2, 0.5);
  EXPECT_LT(chi2, 1.7);
}

TEST_P(EachShiftMethod, FindsALongDelayWithNoGuess) {
  const PairResult pair =
      solve_quickly(GetParam(), walking_double(-93), {{"mocks.count", "30"}}).pairs[0];
  EXPECT_EQ(pair.status, Status::accepted);
  EXPECT_NEAR(pair.delay.mean, -93, 2);
  EXPECT_LT(pair.grid.front(), -400);
}

TEST_P(EachShiftMethod, SharesOneDelayBetweenBandsOfFluxes) {
  Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(2));
  const Lens red = smooth_lens({0, 25}, 0.02, RandomStream(3));
  lens.bands = {"g", "r"};
  lens.unit = Unit::flux;
  lens.curves = {lens.curves[0], red.curves[0], lens.curves[1], red.curves[1]};
  lens.curves[1].band = lens.curves[3].band = 1;
  for (Curve& curve : lens.curves) {
    for (std::size_t i = 0; i < curve.size(); ++i) {
      curve.value[i] = std::pow(10, -0.4 * (curve.value[i] - 22 - curve.band));
      curve.error[i] *= 0.92 * curve.value[i];
    }
  }
  const PairResult pair = solve_quickly(GetParam(), lens, {{"shift.guess", "21"}}).pairs[0];
  EXPECT_EQ(pair.status, Status::accepted);
  EXPECT_NEAR(pair.delay.mean, 25, 1);
}

TEST_P(EachShiftMethod, AcceptsNothingFromNoiseOrFromTooLittle) {
  const Lens noise = smooth_lens({0, 25}, 5, RandomStream(4));
  EXPECT_NE(solve_quickly(GetParam(), noise, {{"shift.guess", "25"}}).pairs[0].status,
            Status::accepted);
  EXPECT_NE(solve_quickly(GetParam(), noise, {{"shift.guess", "9000"}}).pairs[0].status,
            Status::accepted);
  for (const int points : {1, 2, 5, 60}) {
    Lens flat{"", Unit::magnitude, {"A", "B"}, {""}, {""}, {{}, {}}};
    flat.curves[1].image = 1;
    for (int i = 0; i < points; ++i) {
      for (Curve& curve : flat.curves) curve.add(3.0 * i, 18, 0.01);
    }
    EXPECT_NE(solve_quickly(GetParam(), flat, {{"shift.guess", "1"}}).pairs[0].status,
              Status::accepted)
        << points;
  }
}

TEST(CurveShifting, EveryMethodSeesTheSameMocks) {
  const Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(5));
  const Record a = solve_quickly("spline", lens, {}).models[0].arrays;
  const Record b = solve_quickly("regdiff", lens, {{"mocks.count", "6"}}).models[0].arrays;
  EXPECT_EQ(a.values("mocks/noise"), b.values("mocks/noise"));
  EXPECT_EQ(a.values("mocks/true_delay")[5], b.values("mocks/true_delay")[5]);
}

TEST(CurveShifting, FitsAddedFluxWhenAsked) {
  Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(13));
  for (double& value : lens.curves[1].value) {
    value = -2.5 * std::log10(std::pow(10, -0.4 * value) + std::pow(10, -0.4 * 18.4));
  }
  const MethodResult result =
      solve_quickly("dispersion", lens, {{"shift.guess", "22"}, {"shift.added_flux", "true"}});
  EXPECT_NEAR(result.pairs[0].delay.mean, 25, 1);
  const auto& parameters = result.models[0].parameters;
  const auto share = std::ranges::find(parameters, "added_flux_B", &ParameterResult::name);
  ASSERT_NE(share, parameters.end());
  EXPECT_NEAR(share->estimate.mean, 0.5, 0.05);
}

TEST(MockCalibration, KeepsTheDelayAndReplacesItsErrorBar) {
  const Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(5));
  const MethodResult calibrated = solve_quickly("auto", lens, {{"mocks.count", "6"}});
  const Record& b = calibrated.models[0].arrays;
  EXPECT_THAT(calibrated.pairs[0].flags, Contains(kMockErrorsFlag));
  EXPECT_EQ(calibrated.pairs[0].delay.sd, b.values("mocks/sigma")[2]);
  const PairResult plain = solve_quickly("auto", lens, {{"mocks.count", "0"}}).pairs[0];
  EXPECT_EQ(calibrated.pairs[0].delay.mean, plain.delay.mean);
  EXPECT_EQ(b.number("mocks/uncalibrated_sd"), plain.delay.sd);
}

TEST(CurveShifting, AnImageWithoutADelayDoesNotSpoilTheOthers) {
  Lens lens = smooth_lens({0, 0, 25}, 0.01, RandomStream(10));
  lens.curves[1] = smooth_lens({0, 0}, 3, RandomStream(11)).curves[1];
  const MethodResult result = solve_quickly("regdiff", lens, {{"delay.range", "-100:100"}});
  ASSERT_EQ(result.pairs.size(), 3U);
  EXPECT_THAT(result.pairs[0].flags, ElementsAre("image_left_out"));
  EXPECT_EQ(result.pairs[1].pair, (ImagePair{0, 2}));
  EXPECT_EQ(result.pairs[1].status, Status::accepted);
  EXPECT_NEAR(result.pairs[1].delay.mean, 25, 1);
  EXPECT_THAT(result.models[0].images, ElementsAre(0, 2));
}

TEST(CurveShifting, AnImageBeyondTheRangeOfDelaysDoesNotFailTheOthers) {
  Lens lens = smooth_lens({0, 0, 0}, 3, RandomStream(14), 1);
  for (double& time : lens.curves[2].time) time += 9000;
  const MethodResult result = solve_quickly("regdiff", lens, {{"delay.range", "-50:50"}});
  EXPECT_THAT(result.pairs[0].flags, Contains("weak_evidence"));
  EXPECT_THAT(result.pairs[1].flags, ElementsAre("image_left_out"));
}

TEST(CurveShifting, MarginalisesOverListedSettings) {
  const MethodResult result = solve_quickly("spline", smooth_lens({0, 25}, 0.01, RandomStream(6)),
                                            {{"shift.guess", "25"}, {"spline.knot_step", "15,60"}});
  const Record& arrays = result.models[0].arrays;
  const std::vector<double>& delays = arrays.values("variants/delays");
  ASSERT_EQ(delays.size(), 2U);
  EXPECT_NE(delays[0], delays[1]);
  EXPECT_NEAR(result.pairs[0].delay.mean, (delays[0] + delays[1]) / 2, 1e-9);
  const std::vector<double>& sigma = arrays.values("mocks/sigma");
  EXPECT_NEAR(sigma[2], std::hypot(sigma[0], sigma[1], (delays[0] - delays[1]) / 2), 1e-9);
}

TEST(CurveShifting, WithoutMocksThereIsADelayButNoMeasurement) {
  const PairResult pair = solve_quickly("regdiff", smooth_lens({0, 25}, 0.01, RandomStream(7)),
                                        {{"shift.guess", "22"}, {"mocks.count", "0"}})
                              .pairs[0];
  EXPECT_NEAR(pair.delay.mean, 25, 1);
  EXPECT_EQ(pair.status, Status::unconstrained);
  EXPECT_THAT(pair.flags, ElementsAre("no_error_bar"));
}

TEST(CurveShifting, RejectsAGuessOfTheWrongLength) {
  const Lens lens = smooth_lens({0, 25}, 0.01, RandomStream(8));
  EXPECT_THAT(
      [&] {
        solve_quickly("spline", lens, {{"shift.guess", "0,25"}});
      },
      ThrowsMessage<std::exception>(HasSubstr("one for each image after A")));
}

TEST(Starts, FollowTheBestMeasuredPairs) {
  const Lens lens = smooth_lens({0, 1, 2}, 0.01, RandomStream(9));
  const std::vector pairs{pair_with({0, 1}, 300, 0.1, Status::ambiguous), pair_with({0, 2}, 40, 2),
                          pair_with({1, 2}, 15, 1)};
  EXPECT_THAT(best_start(lens, pairs).delays, ElementsAre(0, 25, 40));
  EXPECT_THAT(start_through(lens, pairs, {0, 1}, {300, 300, 1}).delays, ElementsAre(0, 300, 315));
  EXPECT_THAT([&] { best_start(lens, std::span(pairs).first(1)); },
              ThrowsMessage<std::runtime_error>(HasSubstr("image C")));
}

TEST(PreferredMethod, HasTheSmallestErrorsAmongThoseFromMocks) {
  std::vector<std::vector<PairResult>> methods{{pair_with({}, 20, 0.1, Status::accepted, {})},
                                               {pair_with({}, 20, 2)},
                                               {pair_with({}, 20, 1)},
                                               {pair_with({}, 20, 0.5, Status::ambiguous)}};
  EXPECT_EQ(preferred_method(methods), 2U);
  EXPECT_EQ(preferred_method(std::span(methods).subspan(1, 1)), std::nullopt);
  methods[1][0].status = methods[2][0].status = Status::unconstrained;
  methods[3][0].flags = {};
  EXPECT_EQ(preferred_method(methods), 2U);
  methods[1][0].flags = methods[2][0].flags = {};
  EXPECT_EQ(preferred_method(methods), std::nullopt);
}

}  // namespace
}  // namespace lenslag
