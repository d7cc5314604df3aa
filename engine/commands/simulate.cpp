#include <fmt/format.h>

#include <filesystem>

#include "engine/assess/mock_survey.h"
#include "engine/command.h"
#include "io/survey/survey_writer.h"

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

ExitStatus run_simulate(const Invocation& invocation) {
  const MockSurvey survey(invocation.settings);
  const std::filesystem::path folder = invocation.value("--output");
  clear_survey_folder(folder, invocation.has("--force"));
  const std::size_t count = survey.write(folder);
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
