// The DRW likelihoods, the profile likelihood and auto.
#include <filesystem>

#include "config/options/auto.h"
#include "engine/method.h"
#include "io/read/catalog.h"
#include "kernels/filter/lens_model.h"
#include "kernels/filter/simd_target.h"
#include "kernels/simulate/simulate.h"
#include "tests/bench/plain_filter.h"
#include "tests/bench/unit.h"
#include "tests/support/shared_data.h"

namespace lenslag::bench {
namespace {

Lens mock_with_epochs(int epochs, double images, std::vector<std::string> bands = {}) {
  SurveyOptions survey;
  survey.population.images = {images};
  survey.cadence.seasons = epochs / 80;
  survey.bands.names = std::move(bands);
  return simulate_lens(survey, RandomStream(1)).lens;
}

// Whole passes at a new delay each, so that the merge is paid for. The delays are `step` days
// apart.
void measure_likelihood(benchmark::State& state, const Lens& lens, const ModelOptions& options,
                        double target, double step = 0.1) {
  LensModel model(lens, options, LinearTreatment::integrate);
  std::vector<double> points;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    for (const Parameter& parameter : model.parameters()) {
      points.push_back(parameter.start +
                       (parameter.role == Parameter::Role::delay ? 0 : 0.01 * lane));
    }
  }
  std::vector<double> heights(kLanes);
  const std::size_t passes = 1 + 40000 / lens.point_count();
  measure_in_t(state, lens, target, [&] {
    for (std::size_t pass = 0; pass < passes; ++pass) {
      for (std::size_t lane = 0; model.delay_count() > 0 && lane < kLanes; ++lane) {
        points[lane * model.dimension()] = step * static_cast<double>(pass + 1);
      }
      model.evaluate(points, heights);
    }
    return static_cast<double>(passes * kLanes);
  });
}

ModelOptions with_order(int order) {
  ModelOptions options;
  options.microlensing_order = order;
  return options;
}

double drw_target() { return simd_target() == "AVX2" ? 1.0 / 6 : 1.0 / 12; }

// One curve needs no merge and no offset, which is the work that T does.
void likelihood_drw_one_curve(benchmark::State& state) {
  measure_likelihood(state, mock_with_epochs(800, 1), with_order(0), drw_target());
}
BENCHMARK(likelihood_drw_one_curve);

void peak_100_multiply_adds_a_point(benchmark::State& state) {
  const Lens lens = mock_with_epochs(400, 2);
  measure_in_t(state, lens, 0, [&] {
    constexpr std::size_t kLikelihoods = 400;
    benchmark::DoNotOptimize(multiply_adds(100 * kLikelihoods * lens.point_count(), 0.5));
    return kLikelihoods;
  });
}
BENCHMARK(peak_100_multiply_adds_a_point);

// The argument is the number of epochs; a cost that stays the same in T grows linearly.
void likelihood_drw(benchmark::State& state) {
  measure_likelihood(state, mock_with_epochs(static_cast<int>(state.range()), 2), with_order(0),
                     drw_target());
}
// Steps too long for the last merge to be repaired.
void likelihood_drw_far_delays(benchmark::State& state) {
  measure_likelihood(state, mock_with_epochs(400, 2), with_order(0), drw_target(), 2.3);
}
void likelihood_drw_cubic(benchmark::State& state) {
  measure_likelihood(state, mock_with_epochs(static_cast<int>(state.range()), 2), with_order(3), 0);
}
void likelihood_carma(benchmark::State& state) {
  ModelOptions options;
  options.carma = {2, 1};
  measure_likelihood(state, mock_with_epochs(static_cast<int>(state.range()), 2), options, 0);
}
void likelihood_auto_model(benchmark::State& state) {
  measure_likelihood(state, mock_with_epochs(static_cast<int>(state.range()), 2),
                     auto_model_defaults(), 0);
}
void likelihood_five_bands(benchmark::State& state) {
  measure_likelihood(
      state, mock_with_epochs(static_cast<int>(state.range()), 1, {"u", "g", "r", "i", "z"}), {},
      1);
}
BENCHMARK(likelihood_drw)->Arg(400)->Arg(4000)->Arg(40000);
BENCHMARK(likelihood_drw_far_delays);
BENCHMARK(likelihood_drw_cubic)->Arg(400)->Arg(4000)->Arg(40000);
BENCHMARK(likelihood_carma)->Arg(400)->Arg(4000)->Arg(40000);
BENCHMARK(likelihood_auto_model)->Arg(400)->Arg(4000)->Arg(40000);
BENCHMARK(likelihood_five_bands)->Arg(400)->Arg(4000)->Arg(40000);

void profile_grid_point(benchmark::State& state) {
  const std::string path = testing::shared_path("data/tdc1/rung3/tdc1_rung3_double_pair81.txt");
  const Problem problem{
      std::filesystem::exists(path) ? read_lens_file(path) : mock_with_epochs(200, 2),
      {},
      RandomStream(1)};
  measure_in_t(state, problem.lens, 2.5, [&] {
    return static_cast<double>(solve(find_method("profile"), problem).pairs[0].grid.size());
  });
}
BENCHMARK(profile_grid_point);

// Every 25th pair of the rung that is the argument. whole_runs.py holds the target.
void auto_tdc1_pair(benchmark::State& state) {
  const std::string rung = testing::shared_path("data/tdc1/rung" + std::to_string(state.range()));
  if (!std::filesystem::exists(rung)) return state.SkipWithError("no shared data");
  const Catalog catalog = list_lenses({rung}, {});
  std::vector<Problem> problems;
  for (std::size_t i = 0; i < catalog.entries.size(); i += 25) {
    problems.push_back({read_lens(catalog.entries[i], {}).lens, {}, RandomStream(1)});
  }
  std::size_t next = 0;
  measure_in_t(state, problems[0].lens, 0, [&] {
    solve(find_method("auto"), problems[next++ % problems.size()]);
    return 1.0;
  });
}
BENCHMARK(auto_tdc1_pair)->DenseRange(0, 4)->Iterations(20);

}  // namespace
}  // namespace lenslag::bench
