#include "config/options/simulate.h"

#include <fmt/format.h>

#include <filesystem>
#include <optional>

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

ExitStatus run_simulate(const Invocation& invocation) {
  const SimulateOptions options = simulate_options(invocation.settings);
  check_bands(options.survey.bands, options.survey.bands.names);
  const std::filesystem::path folder = invocation.value("--output");
  clear_survey_folder(folder, invocation.has("--force"));

  SurveyWriter writer(folder, options.layout == SurveyLayout::table);
  const RandomStream random = RandomStream(options.seed).child("simulate");
  for (int index = 0; index < options.lenses; ++index) {
    MockLens mock = simulate_lens(options.survey, random, index);
    mock.lens.name = fmt::format("{}_{:04}", options.name, index + 1);
    writer.add(mock);
  }
  writer.finish();
  fmt::print(stderr, "wrote {} {} and {} to {}\n", options.lenses,
             options.lenses == 1 ? "lens" : "lenses", SurveyWriter::kTruthFile, folder.string());
  return ExitStatus::done;
}

const bool kSimulateRegistered = register_command(
    {"simulate",
     "Write a mock survey with known delays",
     "lenslag simulate -o mocks\n"
     "lenslag simulate -o lsst --preset lsst --lenses 500 --set simulate.cadence=3",
     {{"-o,--output", "folder for the light curves and truth.csv", Argument::Kind::value, true},
      {"--preset", "demo, lsst, or tdc1-rung0 to tdc1-rung4", Argument::Kind::value, false,
       "simulate.preset"},
      {"--lenses", "number of lenses", Argument::Kind::value, false, "simulate.lenses"},
      {"--seed", "seed of the survey", Argument::Kind::value, false, "simulate.seed"},
      {"--force", "replace the survey in a folder that is not empty", Argument::Kind::flag}},
     true,
     run_simulate});

}  // namespace
}  // namespace lenslag
