// Why gibbs and regdiff keep scalar recursions of their own: each beside the model's smoother.
#include <filesystem>

#include "io/read/catalog.h"
#include "kernels/filter/lens_model.h"
#include "kernels/lens/photometry.h"
#include "kernels/sample/latent_curve.h"
#include "kernels/shift/regression.h"
#include "tests/bench/unit.h"
#include "tests/support/drw_lens.h"
#include "tests/support/shared_data.h"

namespace lenslag::bench {
namespace {

Lens recursion_lens() {
  const std::string path = testing::shared_path("data/tdc1/rung3/tdc1_rung3_double_pair81.txt");
  return std::filesystem::exists(path) ? pointwise_magnitudes(read_lens_file(path))
                                       : testing::drw_lens({.epochs = 200}, RandomStream(1));
}

void recursion_latent_draw(benchmark::State& state) {
  const Lens lens = recursion_lens();
  LensModel model(lens, {}, LinearTreatment::integrate);
  const std::vector<double> point{6.3, -4, 5};
  const std::vector<double> coefficients = model.best_linear(point);
  const std::vector<double> values(lens.point_count(), 0.1);
  const std::vector<double> noise(values.size(), 1e-3);
  std::vector<double> latent(values.size());
  MergedCurve curve;
  FilteredCurve filtered;
  RandomStream random(1);
  measure_in_t(state, lens, 0, [&] {
    if (state.range() == 0) {
      benchmark::DoNotOptimize(model.draw_source(point, coefficients, lens.curves[0].time, random));
      return 1;
    }
    curve.merge(lens, point[0]);
    curve.set_timescale(150);
    filtered.filter(curve, 0.02, values, noise);
    filtered.draw(curve, 0.02, latent, random);
    return 1;
  });
}
BENCHMARK(recursion_latent_draw)->ArgName("own")->DenseRange(0, 1);

void recursion_regression(benchmark::State& state) {
  const Lens lens = recursion_lens();
  const EvenGrid grid{0, 0.3, 5000};
  std::vector<double> times(grid.size);
  for (std::size_t i = 0; i < grid.size; ++i) times[i] = grid.step * static_cast<double>(i);
  ModelOptions options;
  options.carma = {2, 0};  // Matern-3/2 is its critically damped case
  LensModel model(select_images(lens, std::vector{0}), options, LinearTreatment::integrate);
  const std::vector<double> coefficients = model.best_linear(model.start());
  measure_in_t(state, lens, 0, [&] {
    if (state.range() == 0) {
      benchmark::DoNotOptimize(model.source_band(model.start(), coefficients, times));
    } else {
      benchmark::DoNotOptimize(regress(lens.curves[0], {0.3, 200, 1}, grid));
    }
    return 1;
  });
}
BENCHMARK(recursion_regression)->ArgName("own")->DenseRange(0, 1);

}  // namespace
}  // namespace lenslag::bench
