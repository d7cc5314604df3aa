#include "kernels/cosmology/hubble.h"

#include <gmock/gmock.h>

#include <cmath>

#include "kernels/cosmology/distances.h"
#include "kernels/support/random.h"

namespace lenslag {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

constexpr Cosmology kTruth{70, 0.3};

double days_per_potential(const ModelledLens& lens) {
  return fermat_delay(time_delay_distance(kTruth, lens.z_lens, lens.z_source), 1);
}

// Errors are relative.
ModelledLens exact_double(double delay_error, double potential_error, double h0 = kTruth.h0) {
  ModelledLens lens{"double", 0.5, 2, {}, {}};
  const double delay = days_per_potential(lens) * kTruth.h0 / h0;
  lens.delays.pairs = {{"A", "B", delay, delay * delay_error}};
  lens.potentials.pairs = {{"A", "B", 1, potential_error}};
  return lens;
}

// Each image has its own error in arrival time and in potential, so the pairs are correlated.
ModelledLens noisy_lens(RandomStream& random) {
  ModelledLens lens{"mock", random.uniform(0.2, 0.9), random.uniform(1.2, 3.5), {}, {}};
  lens.kappa_ext = random.uniform(-0.05, 0.1);
  lens.kappa_ext_sd = 0.025;
  const double days =
      days_per_potential(lens) * (1 - lens.kappa_ext - lens.kappa_ext_sd * random.normal());
  const int images = random.uniform() < 0.3 ? 4 : 2;
  const double time_sd = random.uniform(0.3, 1.5);
  const double potential_sd = random.uniform(0.005, 0.02);
  std::vector<double> times, potentials;
  for (int i = 0; i < images; ++i) {
    const double potential = i == 0 ? 0 : random.uniform(0.3, 0.9);
    times.push_back(days * potential + time_sd * random.normal());
    potentials.push_back(potential + potential_sd * random.normal());
    for (int j = 0; j < i; ++j) {
      const std::string a(1, static_cast<char>('A' + j)), b(1, static_cast<char>('A' + i));
      lens.delays.pairs.push_back({a, b, times[i] - times[j], time_sd * std::sqrt(2)});
      lens.potentials.pairs.push_back(
          {b, a, potentials[j] - potentials[i], potential_sd * std::sqrt(2)});
    }
  }
  return lens;
}

HubbleResult hubble_of(const std::vector<ModelledLens>& lenses, const HubbleOptions& options = {}) {
  return measure_hubble(lenses, options);
}

double relative_sd(const HubbleResult& result) { return central_sd(result.h0) / result.h0.q50; }

TEST(Distances, MatchTheUniversesWithClosedForms) {
  const double hubble_length = 299792.458 / 70;
  for (const double z : {0.01, 0.5, 3.0, 20.0}) {
    EXPECT_NEAR(comoving_distance({70, 1}, z) / hubble_length, 2 - 2 / std::sqrt(1 + z), 1e-12);
    EXPECT_NEAR(comoving_distance({70, 0}, z) / hubble_length, z, 1e-11);
  }
}

TEST(Hubble, GivesTheWorkedExample) {
  ModelledLens lens{"example", 0.868, 2.621, {}, {{{"A", "B", 0.6395, 0.02}}}};
  lens.delays.pairs = {{"A", "B", 101, 1}};
  EXPECT_NEAR(hubble_of({lens}).h0.q50, 73.4, 0.05);
}

TEST(Hubble, AddsEveryErrorInQuadrature) {
  for (const double kappa_sd : {0.0, 0.005, 0.04}) {
    ModelledLens lens = exact_double(0.01, 0.02);
    lens.kappa_ext = 0.1;
    lens.kappa_ext_sd = kappa_sd;
    lens.microlensing_sd = 0.01 * lens.delays.pairs[0].value;
    const HubbleResult result = hubble_of({lens});
    EXPECT_NEAR(result.h0.q50, 63, 0.15);
    EXPECT_NEAR(relative_sd(result), std::sqrt(1e-4 + 4e-4 + 2e-4 + std::pow(kappa_sd / 0.9, 2)),
                2e-4);
  }
}

TEST(Hubble, IntervalsCoverTheTruth) {
  constexpr int kSamples = 200;
  int covered = 0;
  double pulls = 0;
  for (int sample = 0; sample < kSamples; ++sample) {
    RandomStream random = RandomStream(1).child(sample);
    std::vector<ModelledLens> lenses(8);
    for (ModelledLens& lens : lenses) lens = noisy_lens(random);
    const Estimate h0 = hubble_of(lenses).h0;
    covered += Interval{h0.q16, h0.q84}.contains(kTruth.h0);
    pulls += (h0.q50 - kTruth.h0) / central_sd(h0);
  }
  RecordProperty("covered", covered);
  EXPECT_GE(covered, 0.62 * kSamples);
  EXPECT_LE(covered, 0.74 * kSamples);
  EXPECT_NEAR(pulls / kSamples, 0, 3 / std::sqrt(kSamples));
}

TEST(Hubble, ALargeSampleHasNoBiasFromItsErrors) {
  RandomStream random(2);
  std::vector<ModelledLens> lenses(1000, exact_double(0.05, 0.1));
  // Errors in opposite pairs leave only the bias, which a flat prior on potentials would make 1%.
  for (std::size_t i = 0; i < lenses.size(); i += 2) {
    const double delay_error = lenses[i].delays.pairs[0].sd * random.normal();
    const double potential_error = 0.1 * random.normal();
    for (const int side : {0, 1}) {
      lenses[i + side].delays.pairs[0].value += (2 * side - 1) * delay_error;
      lenses[i + side].potentials.pairs[0].value += (2 * side - 1) * potential_error;
    }
  }
  EXPECT_NEAR(hubble_of(lenses).h0.q50, kTruth.h0, 0.15);
}

TEST(Hubble, OneWrongLensDoesNotMoveTheResult) {
  std::vector<ModelledLens> lenses(4, exact_double(0.02, 0.03));
  const HubbleResult sound = hubble_of(lenses);
  lenses.push_back(exact_double(0.002, 0.005, 95));
  const HubbleResult result = hubble_of(lenses);
  EXPECT_NEAR(result.h0.q50, sound.h0.q50, 0.01);
  EXPECT_NEAR(central_sd(result.h0), central_sd(sound.h0), 0.01);
  EXPECT_GT(result.lenses.back().outlier_probability, 0.99);
  EXPECT_GT(result.lenses.back().pull, 10);
  EXPECT_LT(result.lenses.front().outlier_probability, 0.01);
  HubbleOptions plain;
  plain.outlier_fraction = 0;
  EXPECT_GT(hubble_of(lenses, plain).h0.q50, 90);
}

TEST(Hubble, TwoLensesThatDisagreeGiveAnIntervalThatSpansBoth) {
  const Estimate h0 = hubble_of({exact_double(0.01, 0.01, 60), exact_double(0.01, 0.01, 80)}).h0;
  EXPECT_LT(h0.q16, 61);
  EXPECT_GT(h0.q84, 79);
}

TEST(Hubble, AQuadGivesTheSameFromAnyOfItsPairs) {
  ModelledLens all{"quad", 0.5, 2, {}, {{{"A", "B", 0.1, 0}, {"C", "B", -0.2, 0}}}};
  const double days = days_per_potential(all);
  ModelledLens two = all;
  const double sd = std::sqrt(2);
  all.delays.pairs = {
      {"B", "C", 0.2 * days, sd}, {"C", "A", -0.3 * days, sd}, {"A", "B", 0.1 * days, sd}};
  two.delays.pairs = {{"A", "B", 0.1 * days, sd}, {"A", "C", 0.3 * days, sd}};
  two.delays.covariance = {2, 1, 1, 2};
  // The slope of a line through arrival times with errors of one day.
  const double expected = 1 / (days * std::sqrt(0.01 + 0.09 - 0.16 / 3));
  EXPECT_NEAR(central_sd(hubble_of({all}).lenses[0].distance) / time_delay_distance(kTruth, 0.5, 2),
              expected, 0.01 * expected);
  EXPECT_NEAR(hubble_of({all}).h0.q84, hubble_of({two}).h0.q84, 1e-4);
}

TEST(Hubble, FollowsASkewedPosterior) {
  // The delay less its least value is exponential, so its median lies 0.31 sd below its mean.
  ModelledLens lens = exact_double(0.01, 0);
  PairResult pair;
  const double mean = lens.delays.pairs[0].value;
  const double sd = lens.delays.pairs[0].sd;
  pair.delay = normal_estimate(mean, sd);
  pair.status = Status::accepted;
  for (int k = 0; k < 1000; ++k) {
    pair.grid.push_back(mean + sd * (k / 100.0 - 1));
    pair.log_density.push_back(-k / 100.0);
  }
  lens.delays = accepted_delays({"A", "B"}, {{pair}, {}});
  EXPECT_NEAR(hubble_of({lens}).h0.q50, 70 * (1 + 0.01 * 0.28), 70 * 0.01 * 0.06);
}

TEST(Hubble, TakesATriplesCovarianceAndDrawsFromItsFit) {
  ModelledLens lens{"triple", 0.5, 2, {}, {{{"A", "B", 0.3, 0}, {"A", "C", 0.32, 0}}}};
  const double days = days_per_potential(lens);
  // A's arrival is known to 1 d, and the others' to 0.1 d.
  MethodResult fit{{}, {{{0, 1, 2}, {}, {}}}};
  const std::vector<double> arrivals{0, 0.3 * days, 0.32 * days};
  for (const ImagePair images : {ImagePair{0, 1}, {0, 2}, {1, 2}}) {
    PairResult& pair = fit.pairs.emplace_back();
    pair.pair = images;
    pair.status = Status::accepted;
    pair.delay = normal_estimate(arrivals[images.second] - arrivals[images.first],
                                 std::sqrt(images.first == 0 ? 1.01 : 0.02));
  }
  RandomStream random(3);
  std::vector<double> draws;
  for (int k = 0; k < 1000; ++k) {
    const double first = random.normal();
    for (const int image : {1, 2}) draws.push_back(arrivals[image] + 0.1 * random.normal() - first);
  }
  Record& arrays = fit.models[0].arrays;
  arrays.set("delay_covariance", {1.01, 1, -0.01, 1, 1.01, 0.01, -0.01, 0.01, 0.02}, {3, 3});
  arrays.set("chains/draws", draws, {1, 1000, 2});
  arrays.set_texts("chains/parameters", {"delay_B", "delay_C"});
  lens.delays = accepted_delays({"A", "B", "C"}, fit);
  EXPECT_FALSE(lens.delays.draws.empty());
  const double expected = 1 / (days * std::sqrt(0.31 * 0.31 / 1.005 + 0.02 * 0.02 / 0.02));
  const HubbleResult result = hubble_of({lens});
  EXPECT_NEAR(relative_sd(result), expected, 0.12 * expected);
  EXPECT_NEAR(result.h0.q50, 70, 0.3 * central_sd(result.h0));

  fit.pairs[1].status = fit.pairs[2].status = Status::ambiguous;
  lens.delays = accepted_delays({"A", "B", "C"}, fit);
  EXPECT_EQ(hubble_of({lens}).lenses[0].delay_count, 1);
}

TEST(Hubble, AFreeMatterDensityWidensTheInterval) {
  HubbleOptions free;
  free.omega_m = {0.05, 0.5};
  const std::vector<ModelledLens> lenses(3, exact_double(0.005, 0.005));
  const HubbleResult result = hubble_of(lenses, free);
  EXPECT_GT(relative_sd(result), 1.5 * relative_sd(hubble_of(lenses)));
  // Lenses at one pair of redshifts cannot tell omega_m.
  EXPECT_NEAR(result.omega_m.sd, 0.45 / std::sqrt(12), 0.005);
}

TEST(Hubble, BlindingScalesEveryValueByOneFactor) {
  const std::vector<ModelledLens> lenses{exact_double(0.02, 0.02), exact_double(0.02, 0.02, 72)};
  HubbleOptions options;
  options.blind = "a phrase";
  const HubbleResult open = hubble_of(lenses), blind = hubble_of(lenses, options);
  const double factor = blind.h0.q50 / open.h0.q50;
  EXPECT_GT(std::abs(factor - 1), 1e-3);
  EXPECT_NEAR(blind.lenses[1].h0.q84, open.lenses[1].h0.q84 * factor, 1e-8);
  EXPECT_NEAR(blind.lenses[1].distance.q50, open.lenses[1].distance.q50 / factor, 1e-6);
  EXPECT_EQ(blind.lenses[1].pull, open.lenses[1].pull);
  options.blind = "another";
  EXPECT_NE(hubble_of(lenses, options).h0.q50, blind.h0.q50);
}

TEST(Hubble, RefusesWhatNoLensCanHave) {
  const auto refuses = [](void (*spoil)(ModelledLens&), const char* cause) {
    ModelledLens lens = exact_double(0.02, 0.02);
    spoil(lens);
    EXPECT_THAT([&] { hubble_of({lens}); }, ThrowsMessage<std::invalid_argument>(HasSubstr(cause)));
  };
  refuses([](ModelledLens& l) { std::swap(l.z_lens, l.z_source); }, "swapped");
  refuses([](ModelledLens& l) { l.delays.pairs[0].value *= -1; }, "sign");
  refuses([](ModelledLens& l) { l.delays.pairs[0].image2 = "C"; }, "no pair has both");
  refuses([](ModelledLens& l) { l.delays.pairs[0].sd = 0; }, "positive");
  refuses([](ModelledLens& l) { l.potentials.pairs[0].value = kUnknown; }, "finite");
  refuses([](ModelledLens& l) { l.potentials.pairs[0] = {"A", "B", 2e-11, 1e-12}; }, "arcsec");
  refuses([](ModelledLens& l) { l.potentials.covariance = {-1}; }, "covariance");
  refuses([](ModelledLens& l) { l.kappa_ext = 1; }, "kappa_ext");
}

TEST(Hubble, ABlendTakesItsSignFromThePotential) {
  ModelledLens lens = exact_double(0.01, 0.01);
  lens.potentials.pairs[0].value *= -1;
  lens.delays.order_known = false;
  EXPECT_NEAR(hubble_of({lens}).h0.q50, 70, 0.05);
}

}  // namespace
}  // namespace lenslag
