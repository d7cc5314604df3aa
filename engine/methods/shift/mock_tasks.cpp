#include "engine/methods/shift/mock_tasks.h"

#include <string>

#include "config/options/mocks.h"
#include "config/options/shift.h"
#include "kernels/lens/photometry.h"
#include "kernels/shift/added_flux.h"
#include "kernels/shift/mock_tuning.h"

namespace lenslag {
namespace {

constexpr double kLeastSpreadDays = 5;
constexpr double kSpreadInCadences = 2;
constexpr double kSpreadInSds = 2;
// Farther from the fitted delays, the fitted source no longer covers the mocks' seasons.
constexpr double kWidestSpreadForSdDays = 30;
constexpr double kLeastReachDays = 40;
constexpr double kReachInSpreads = 4;

Record spline_record(const Spline& spline) {
  std::vector<double> pieces;
  for (const Cubic& piece : spline.pieces) pieces.insert(pieces.end(), piece.begin(), piece.end());
  Record record;
  record.set("knots", spline.knots);
  record.set("pieces", std::move(pieces));
  return record;
}

Spline spline_from_record(const Record& record) {
  Spline spline{record.values("knots"), {}};
  const std::vector<double>& c = record.values("pieces");
  for (std::size_t i = 0; i < c.size(); i += 4) {
    spline.pieces.push_back({c[i], c[i + 1], c[i + 2], c[i + 3]});
  }
  return spline;
}

}  // namespace

NoiseWindow noise_window(const MockOptions& options) {
  return {options.noise_step, options.longest_period};
}

Lens modelled_lens(const Problem& problem, const MockSetup& setup) {
  return without_added_flux(linearised_magnitudes(problem.lens), setup.added_flux);
}

MockSetup build_mock_setup(const Problem& problem, const Start& start, bool fit_flux) {
  const Lens observed = linearised_magnitudes(problem.lens);
  Lens lens = observed;
  const auto splines = problem.settings.get<SplineOptions>();
  const auto mocks = problem.settings.get<MockOptions>();
  MockSetup setup;
  setup.natural_spread = std::max({kLeastSpreadDays, kSpreadInCadences * finest_cadence(lens),
                                   std::min(kSpreadInSds * start.sd, kWidestSpreadForSdDays)});
  setup.reach = std::max(
      kLeastReachDays,
      kReachInSpreads * std::max({setup.natural_spread, mocks.delay_spread.value_or(0),
                                  problem.settings.get<ShiftOptions>().start_spread.value_or(0)}));
  // Twice, because the steps that suit a rough guess are too long. The added flux needs both.
  setup.model.fit.delays = start.delays;
  for (int pass = 0; pass < (fit_flux ? 3 : 2); ++pass) {
    if (fit_flux && pass > 0) {
      setup.added_flux = fit_added_flux(observed, setup.model.fit.delays, setup.splines);
      lens = without_added_flux(observed, setup.added_flux);
    }
    setup.splines = choose_knot_steps(lens, setup.model.fit.delays, splines.common,
                                      splines.knot_steps, splines.microlensing_steps);
    setup.model.fit = fit_splines(lens, setup.model.fit.delays, setup.splines, setup.reach / 2);
  }
  if (mocks.count > 0) {
    setup.model =
        tune_mock_model(lens, setup.model.fit, setup.splines,
                        {noise_window(mocks), mocks.tuning_count, setup.reach, mocks.fast_source},
                        problem.random.child("mock tuning"));
  }
  return setup;
}

Record to_record(const MockSetup& setup) {
  const SplineSettings& s = setup.splines;
  const SplineFit& fit = setup.model.fit;
  Record record;
  record.set("splines", {s.knot_step, s.microlensing_step, s.min_knot_distance, s.stiffness,
                         static_cast<double>(s.rounds)});
  record.set("natural_spread", setup.natural_spread);
  record.set("reach", setup.reach);
  if (!setup.added_flux.empty()) record.set("added_flux", setup.added_flux);
  record.set("delays", fit.delays);
  record.set("extrinsic", fit.extrinsic);
  record.set("residual", fit.residual);
  record.set("chi2", fit.chi2);
  record.set("fast_source",
             {setup.model.fast_source.amplitude, setup.model.fast_source.longest_period});
  record.set("bands", static_cast<double>(fit.sources.size()));
  for (std::size_t band = 0; band < fit.sources.size(); ++band) {
    record.nest("source" + std::to_string(band), spline_record(fit.sources[band]));
  }
  std::vector<double> noise;
  for (const CurveNoise& n : setup.model.noise) {
    noise.insert(noise.end(), {n.amplitude, n.slope, n.observed.sd, n.mocked.sd, n.observed.runs,
                               n.mocked.runs});
  }
  record.set("noise", std::move(noise), {setup.model.noise.size(), 6});
  return record;
}

MockSetup mock_setup_from_record(const Record& record) {
  const std::vector<double>& s = record.values("splines");
  const std::vector<double>& fast = record.values("fast_source");
  MockSetup setup{{s.at(0), s.at(1), s.at(2), s.at(3), static_cast<int>(s.at(4))},
                  {{record.values("delays"),
                    {},
                    record.values("extrinsic"),
                    record.values("residual"),
                    record.number("chi2")},
                   {},
                   {fast.at(0), fast.at(1)}},
                  record.number("natural_spread"),
                  record.number("reach")};
  for (int band = 0; band < static_cast<int>(record.number("bands")); ++band) {
    setup.model.fit.sources.push_back(
        spline_from_record(record.nested("source" + std::to_string(band))));
  }
  if (record.has("added_flux")) setup.added_flux = record.values("added_flux");
  const std::vector<double>& n = record.values("noise");
  for (std::size_t i = 0; i < n.size(); i += 6) {
    setup.model.noise.push_back({n[i], n[i + 1], {n[i + 2], n[i + 4]}, {n[i + 3], n[i + 5]}});
  }
  return setup;
}

Record measure_mocks(const Problem& problem, const MockSetup& setup, const Batches& batches,
                     std::size_t task, const MockMeasurement& measure) {
  const auto options = problem.settings.get<MockOptions>();
  const Lens lens = modelled_lens(problem, setup);
  const MockMaker maker(lens, setup.model, noise_window(options));
  const double spread = options.delay_spread.value_or(setup.natural_spread);
  std::vector<double> true_delays;
  std::vector<double> errors;
  for (std::size_t index = batches.begin(task); index < batches.end(task); ++index) {
    RandomStream random = problem.random.child("mocks").child(index);
    const Delays delays = scatter_delays(setup.model.fit.delays, spread, random);
    const Lens mock = maker.draw(delays, random);
    const std::vector<double> truth = pair_delays(delays);
    const std::vector<double> found = measure(mock, index, random);
    for (std::size_t pair = 0; pair < truth.size(); ++pair) {
      true_delays.push_back(truth[pair]);
      errors.push_back(found.at(pair) - truth[pair]);
    }
  }
  const std::vector<std::size_t> shape{batches.end(task) - batches.begin(task),
                                       image_pairs(lens).size()};
  Record record;
  record.set("true_delay", std::move(true_delays), shape);
  record.set("error", std::move(errors), shape);
  return record;
}

Array join_rows(std::span<const Record> tasks, std::string_view name) {
  Array joined{{0, 0}, {}};
  for (const Record& task : tasks) {
    const Array& rows = task.array(name);
    joined.shape = {joined.shape[0] + rows.shape.at(0), rows.shape.at(1)};
    joined.values.insert(joined.values.end(), rows.values.begin(), rows.values.end());
  }
  return joined;
}

std::vector<double> column_of(const Array& table, std::size_t column) {
  std::vector<double> values(table.shape.at(0));
  for (std::size_t row = 0; row < values.size(); ++row) {
    values[row] = table.values.at(row * table.shape.at(1) + column);
  }
  return values;
}

}  // namespace lenslag
