#include "engine/methods/shift/mock_residuals.h"

#include <algorithm>
#include <cmath>

#include "config/options/mocks.h"
#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

// Enough for a histogram of runs, at a twenty-fifth of the cost of the default mocks.
constexpr int kMostComparedMocks = 40;
// The histograms reach this many of the observed residuals' sds each way.
constexpr double kHistogramSds = 4;
constexpr std::size_t kResidualBins = 32;

void store_example(const Lens& lens, const SplineFit& fit, const Lens& mock,
                   const SplineFit& mock_fit, Record& arrays) {
  const double origin = campaign(lens).low;
  std::vector<double> rows;
  std::size_t point = 0;
  for (std::size_t c = 0; c < lens.curves.size(); ++c) {
    const Curve& curve = lens.curves[c];
    for (std::size_t i = 0; i < curve.size(); ++i, ++point) {
      rows.insert(rows.end(),
                  {static_cast<double>(c), curve.time[i] - origin, curve.value[i],
                   mock.curves[c].value[i], fit.residual[point], mock_fit.residual[point]});
    }
  }
  arrays.set("mocks/example", std::move(rows), {point, 6});
}

}  // namespace

void store_mock_residuals(const Problem& problem, const MockSetup& setup, Record& arrays) {
  const auto options = problem.settings.get<MockOptions>();
  const Lens lens = modelled_lens(problem, setup);
  const MockModel& model = setup.model;
  const MockMaker maker(lens, model, noise_window(options));
  const auto mocks = static_cast<std::size_t>(std::min(options.count, kMostComparedMocks));
  std::vector<double> runs;
  std::vector<double> counts(lens.curves.size() * kResidualBins);
  for (std::size_t k = 0; k < mocks; ++k) {
    RandomStream random = problem.random.child("mock residuals").child(k);
    const Lens mock = maker.draw(model.fit.delays, random);
    const Delays start = scatter_delays(model.fit.delays, setup.natural_spread, random);
    const SplineFit fit = fit_splines(mock, start, setup.splines, setup.reach);
    if (k == 0) store_example(lens, model.fit, mock, fit, arrays);
    std::span<const double> rest = fit.residual;
    for (std::size_t c = 0; c < lens.curves.size(); rest = rest.subspan(lens.curves[c++].size())) {
      const std::span<const double> residuals = rest.first(lens.curves[c].size());
      runs.push_back(runs_statistic(residuals));
      for (const double residual : residuals) {
        const double place = (residual / (kHistogramSds * model.noise[c].observed.sd) + 1) / 2;
        if (!(place >= 0 && place < 1)) continue;
        counts[c * kResidualBins + static_cast<std::size_t>(place * kResidualBins)] +=
            1 / static_cast<double>(mocks);
      }
    }
  }
  arrays.set("mocks/runs", std::move(runs), {mocks, lens.curves.size()});
  arrays.set("mocks/residual_counts", std::move(counts), {lens.curves.size(), kResidualBins});
}

}  // namespace lenslag
