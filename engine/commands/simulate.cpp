#include "config/options/simulate.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <optional>

#include "engine/assess/survey_inputs.h"
#include "engine/command.h"
#include "io/survey/survey_writer.h"
#include "kernels/simulate/simulate.h"

namespace lenslag {
namespace {

void clear_survey_folder(const std::filesystem::path& folder, bool force) {
  if (!std::filesystem::exists(folder)) return;
  if (!std::filesystem::is_directory(folder)) {
    throw UsageError(folder.string() + " exists and is not a folder");
  }
  if (std::filesystem::is_empty(folder)) return;
  if (!force) {
    throw UsageError(folder.string() + " is not empty; give --force to replace the survey in it");
  }
  remove_survey(folder);
}

TruthColumns truth_columns(const SimulateOptions& options, const std::vector<std::string>& bands) {
  const SurveyOptions& survey = options.survey;
  TruthColumns columns{!options.years.empty(),
                       survey.systematics.flux_swap.high > 0,
                       !options.population.empty(),
                       {}};
  if (survey.quasar.disc_lag && bands.size() > 1) columns.lag_bands = bands;
  return columns;
}

ExitStatus run_simulate(const Invocation& invocation) {
  SimulateOptions options = simulate_options(invocation.settings);
  const std::optional<Lens> real = load_survey_inputs(options, invocation.settings);
  const std::filesystem::path folder = invocation.value("--output");
  clear_survey_folder(folder, invocation.has("--force"));

  SurveyWriter writer(folder, options.layout == SurveyLayout::table,
                      truth_columns(options, real ? real->bands : options.survey.bands.names));
  const RandomStream random = RandomStream(options.seed).child("simulate");
  for (int index = 0; index < options.lenses; ++index) {
    MockLens mock = real ? simulate_like(*real, options.survey, random, index)
                         : simulate_lens(options.survey, random, index);
    mock.lens.name = fmt::format("{}_{:04}", options.name, index + 1);
    if (options.years.empty()) writer.add(mock);
    for (const double years : options.years) {
      MockLens early = first_years(mock, years);
      early.lens.name += fmt::format("_y{}", years);
      writer.add(early, years);
    }
  }
  writer.finish();
  const std::size_t count = options.lenses * std::max<std::size_t>(options.years.size(), 1);
  fmt::print(stderr, "wrote {} {} and {} to {}\n", count, count == 1 ? "lens" : "lenses",
             SurveyWriter::kTruthFile, folder.string());
  return ExitStatus::done;
}

const bool kSimulateRegistered = register_command(
    {"simulate",
     "Write a mock survey with known delays",
     "lenslag simulate -o mocks\n"
     "lenslag simulate -o hard --preset realistic --lenses 50 --set simulate.cadence=3\n"
     "lenslag simulate -o forecast --population images.csv --visits baseline.db --years 1,3,10\n"
     "lenslag simulate -o twins --like J1001.rdb --carma 2,1 --set simulate.delays=120",
     {{"-o,--output", "folder for the light curves and truth.csv", Argument::Kind::value, true},
      {"--preset", "demo, realistic, rubin, lsst, or tdc1-rung0 to tdc1-rung4",
       Argument::Kind::value, false, "simulate.preset"},
      {"--lenses", "number of lenses", Argument::Kind::value, false, "simulate.lenses"},
      {"--seed", "seed of the survey", Argument::Kind::value, false, "simulate.seed"},
      {"--like", "a light-curve file whose times, errors and brightness the mocks take",
       Argument::Kind::value, false, "simulate.like"},
      {"--population", "a table of lensed images to take the lenses from", Argument::Kind::value,
       false, "simulate.population"},
      {"--visits", "a table of visits, or an OpSim database", Argument::Kind::value, false,
       "simulate.visits"},
      {"--years", "write each lens as known after each of these numbers of years",
       Argument::Kind::value, false, "simulate.years"},
      {"--carma", "P,Q: a CARMA source instead of the damped random walk", Argument::Kind::value,
       false, "simulate.carma"},
      {"--force", "replace the survey in a folder that is not empty", Argument::Kind::flag}},
     true,
     run_simulate});

}  // namespace
}  // namespace lenslag
