// One fit of each curve-shifting method on the trial quad, with the settings of Tewes et al. (2013,
// section 8.2). pycs_peer.py runs PyCS3 beside it.
#include <filesystem>
#include <functional>
#include <string>

#include "io/read/catalog.h"
#include "kernels/shift/dispersion.h"
#include "kernels/shift/regdiff.h"
#include "kernels/shift/spline_fit.h"
#include "tests/bench/unit.h"
#include "tests/support/shared_data.h"

namespace lenslag::bench {
namespace {

constexpr DelaySearch kTrialSearch{16, 40};

void measure_trial_fit(benchmark::State& state, double target,
                       const std::function<Delays(const Lens&, const Delays&)>& fit) {
  const std::string path = testing::shared_path("data/cosmograil/trialcurves.txt");
  if (!std::filesystem::exists(path)) {
    return state.SkipWithError("no shared data: set LENSLAG_SHARED");
  }
  const Lens lens = read_lens_file(path);
  Delays delays;
  measure_in_t(state, lens, target, [&] {
    delays = fit(lens, {0, 8, 17, 66});
    return 1;
  });
  for (std::size_t image = 1; image < delays.size(); ++image) {
    state.counters["delay_" + lens.images[image]] = delays[image];
  }
}

void spline_fit(benchmark::State& state) {
  SplineFit fit;
  measure_trial_fit(state, 1000, [&](const Lens& lens, const Delays& start) {
    fit = fit_splines(lens, start, {20, 150}, kTrialSearch.reach);
    return fit.delays;
  });
  state.counters["chi2"] = fit.chi2;
  for (const Spline& source : fit.sources) {
    state.counters["source_knots"] = static_cast<double>(source.knots.size());
  }
}
BENCHMARK(spline_fit)->Unit(benchmark::kMillisecond);

// With the search for the amplitude, because PyCS3 repeats its own in every fit.
void regdiff_fit(benchmark::State& state) {
  measure_trial_fit(state, 1000, [](const Lens& lens, const Delays& start) {
    return fit_regdiff(lens, start, {choose_matern_prior(lens, 200), 0.5}, kTrialSearch);
  });
}
BENCHMARK(regdiff_fit)->Unit(benchmark::kMillisecond);

void dispersion_fit(benchmark::State& state) {
  measure_trial_fit(state, 1000, [](const Lens& lens, const Delays& start) {
    return fit_dispersion(lens, start, {true, 1, 30}, kTrialSearch);
  });
}
BENCHMARK(dispersion_fit)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace lenslag::bench
