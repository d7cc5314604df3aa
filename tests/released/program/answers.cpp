// A program written against lenslag 0.1.0's headers. Do not update it: it must go on compiling.
// Each line of its output is a name, a number, and how far a later version may stray from it.
#include <cmath>
#include <cstdio>
#include <string>

#include "kernels/assess/metrics.h"
#include "kernels/filter/carma/spectrum.h"
#include "kernels/filter/drw_filter.h"
#include "kernels/filter/lens_model.h"
#include "kernels/filter/linear_model.h"
#include "kernels/filter/smoother.h"
#include "kernels/filter/state_filter.h"
#include "kernels/filter/stochastic_model.h"
#include "kernels/lens/sampling.h"
#include "kernels/optimize/maximise.h"
#include "kernels/optimize/profile.h"
#include "kernels/sample/collapsed.h"
#include "kernels/sample/diagnostics.h"
#include "kernels/sample/nested/carma_fit.h"
#include "kernels/search/delay_prior.h"
#include "kernels/search/pair_search.h"
#include "kernels/shift/dispersion.h"
#include "kernels/shift/regdiff.h"
#include "kernels/shift/spline_fit.h"
#include "kernels/simulate/simulate.h"

using namespace lenslag;

namespace {

// Rounding differs between instruction sets; an optimiser or a sampler magnifies it.
void say(const std::string& name, double value, double tolerance = 0) {
  std::printf("%s %.12g %.3g\n", name.c_str(), value, tolerance + 1e-7 * (1 + std::abs(value)));
}

// Image i lags by 12 i days.
Lens made_up_lens(int images, int bands) {
  RandomStream random(7);
  Lens lens;
  lens.telescopes = {"north", "south"};
  if (bands == 2) lens.bands = {"g", "r"};
  for (int image = 0; image < images; ++image) {
    lens.images.emplace_back(1, 'A' + image);
    for (int band = 0; band < bands; ++band) {
      Curve curve{image, band, {}, {}, {}, {}};
      for (int night = 0; night < 80; ++night) {
        const double time = 2.3 * night + std::sin(night) + 0.1 * band;
        const double shifted = time - 12 * image;
        const double source = 0.2 * std::sin(shifted / 17) + 0.1 * std::sin(shifted / 5);
        curve.add(time, 19 + image + source + 0.01 * random.normal(), 0.01, night % 2);
      }
      lens.curves.push_back(curve);
    }
  }
  return lens;
}

ModelOptions rich_model() {
  ModelOptions options;
  options.band_coupling = BandCoupling::simple;
  options.fast_source = options.smooth_source = true;
  options.microlensing_order = 0;
  options.slow_microlensing = options.fast_microlensing = true;
  options.error_scale = options.telescope_offsets = options.shared_noise = options.outliers = true;
  options.excess_noise = ExcessNoise::telescope;
  return options;
}

void likelihood(const std::string& name, const Lens& lens, const ModelOptions& options) {
  for (const auto treatment : {LinearTreatment::maximise, LinearTreatment::integrate}) {
    const std::string label = name + (treatment == LinearTreatment::maximise ? "/max/" : "/int/");
    LensModel model(lens, options, treatment);
    std::vector<double> point = model.start();
    for (std::size_t i = 0; i < point.size(); ++i) {
      say(label + std::to_string(i) + "/" + model.parameters()[i].name, point[i]);
      // Each coordinate by its own amount, so that their order counts.
      point[i] = i < model.delay_count() ? 12.0 * (i + 1) : point[i] + 0.01 * i;
    }
    say(label + "likelihood", model.evaluate_one(point));
    say(label + model.linear_names().back(), model.best_linear(point).back());
    say(label + "residual", model.smooth(point).residual.at(40));
    say(label + "surprise", model.leave_one_out(point).surprise.at(40));
  }
}

void filters(const Lens& lens) {
  ModelOptions options = rich_model();
  options.shared_noise = false;
  const LinearModel linear(lens, options, {});
  StochasticModel stochastic(lens, options);
  std::vector<LaneValues> coordinates;
  for (const Parameter& p : stochastic.parameters()) coordinates.emplace_back().fill(p.start);
  std::array<bool, kLanes> valid{};
  valid.fill(true);
  stochastic.set_coordinates(coordinates, valid);
  const PointTable table = make_point_table(lens, linear.series(), stochastic.noise_groups());
  MergedOrder order;
  merge_shared(table, std::vector{12.0}, order);
  FilterScratch scratch;
  FilterSums sums;
  filter_states(table, order, stochastic.system(), scratch, sums);
  say("filter_states", eliminate_linear(sums, linear.size(), {})[0]);
  LaneValues rate{};
  rate.fill(0.01);
  filter_drw(table, order, rate, rate, sums);
  say("filter_drw", sums.log_determinant[0]);
  const std::vector<StateEvent> events{{0, 0, 0.1, 1e-4}, {1, -1, 0, 0}, {3, 1, 0.2, 1e-4}};
  say("smooth_events", smooth_events(stochastic.system(), events, 1).source_mean.at(1));
  say("spectrum", PowerSpectrum(carma_from_drw(0.02, 100))(0.01));
}

void searches(const Lens& lens) {
  LensModel best(lens, {}, LinearTreatment::maximise);
  const std::vector<double> grid = delay_grid({0, 30}, 0.25);
  const Profile profile = profile_likelihood(best, grid);
  say("profile", estimate_from_grid(grid, profile.log_likelihood).mean, 1e-3);
  std::vector<double> start = best.start();
  start[0] = 12;
  say("maximise", maximise(best, start, {.fixed = 1}).log_likelihood, 1e-2);

  LensModel rich(lens, rich_model(), LinearTreatment::integrate);
  const auto prior = [](double delay) { return DelayPrior().log_density({0, 1}, delay); };
  const PairSearch search = search_pair(rich, rich_model(), {0, 30}, prior, RandomStream(1));
  RandomStream random(2);
  const std::vector<double> points = draw_points(search.posterior, 0, 400, random);
  double sum = 0;
  for (std::size_t i = 0; i < 400; ++i) sum += points[i * rich.dimension()];
  say("search_pair", sum / 400, 0.05);

  LensModel model(lens, {}, LinearTreatment::integrate);
  const Priors priors = choose_priors({}, {}, model.magnitudes(), Interval{0, 30});
  Posterior posterior(model, priors);
  say("posterior", posterior.evaluate_one(start));
  const std::vector<DelayMap> maps{{grid, profile}};
  CollapsedSampler sampler(model, priors, explore(posterior, maps), {});
  sampler.start(0);
  sampler.burn_in(200, random);
  const std::vector<double> draws = sampler.sample(200, 1, random);
  std::vector<double> delays(200 * kLanes);
  for (std::size_t i = 0; i < delays.size(); ++i) delays[i] = draws[i * (draws.size() / 1600)];
  say("collapsed", estimate_from_draws(delays).mean, 0.05);
  say("rhat", diagnose(delays, kLanes).rhat, 0.05);

  CarmaFitOptions nested;
  nested.draws = 200;
  const CarmaFit fit = fit_carma(lens, {}, std::vector<Interval>{{0, 30}}, nested, random);
  say("nested", fit.delay.mean, 0.05);
}

void curve_shifting(const Lens& lens) {
  say("spline", fit_splines(lens, {0, 11}, {.knot_step = 10}, 10).delays[1], 0.02);
  const RegdiffSettings regdiff{choose_matern_prior(lens, 200), 0.2};
  say("regdiff", fit_regdiff(lens, {0, 11}, regdiff, {5, 10})[1], 0.05);
  say("dispersion", fit_dispersion(lens, {0, 11}, {}, {5, 10})[1], 0.05);
}

}  // namespace

int main() try {
  const Lens lens = made_up_lens(2, 1);
  ModelOptions carma;
  carma.carma = {3, 1};
  likelihood("drw", lens, {});
  likelihood("carma", lens, carma);
  likelihood("bands", made_up_lens(2, 2), {});
  likelihood("rich", made_up_lens(3, 1), rich_model());
  likelihood("rich_bands", made_up_lens(2, 2), rich_model());
  filters(lens);
  searches(lens);
  curve_shifting(lens);

  say("overlap", Overlap(lens, {0, 1}).fraction(30));
  say("gamma", RandomStream(3).child("lens").gamma(2.5));
  const MockLens mock = simulate_lens({}, RandomStream(4));
  say("mock_delay", mock.truth.delay({0, 1}));
  say("mock_value", mock.lens.curves.at(1).value.at(10));
  say("chi2", challenge_metrics(std::vector<ScoredPair>{{20, true, normal_estimate(21, 2)}}).chi2);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
