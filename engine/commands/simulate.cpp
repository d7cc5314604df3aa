#include "config/options/simulate.h"

#include <fmt/format.h>

#include <filesystem>
#include <optional>

#include "config/options/read.h"
#include "engine/command.h"
#include "io/read/catalog.h"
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

std::optional<Lens> read_pattern(const SimulateOptions& options, const Invocation& invocation) {
  if (options.like.empty()) return std::nullopt;
  Lens real = read_lens_file(options.like, invocation.settings.get<ReadOptions>());
  const std::size_t delays = options.survey.population.fixed_delays.size();
  if (delays > 0 && delays + 1 != real.images.size()) {
    throw UsageError(fmt::format("option 'simulate.delays' makes {} images, but {} has {}",
                                 delays + 1, options.like, real.images.size()));
  }
  for (const char* name :
       {"bands", "band_shares", "depth", "colours", "simultaneous_bands", "seasons",
        "season_length", "cadence", "cadence_scatter", "images", "magnitude",
        "magnitude_difference", "unit", "depth_scatter", "error_floor"}) {
    if (!invocation.settings.is_set(std::string("simulate.") + name)) continue;
    throw UsageError(
        fmt::format("option 'simulate.{}' contradicts --like, whose file settles it", name));
  }
  return real;
}

ExitStatus run_simulate(const Invocation& invocation) {
  const SimulateOptions options = simulate_options(invocation.settings);
  const std::optional<Lens> real = read_pattern(options, invocation);
  BandOptions bands = options.survey.bands;
  if (real) bands.shares = bands.depths = bands.colours = {1};  // a preset's lists go unused
  check_bands(bands, real ? real->bands : bands.names);
  const std::filesystem::path folder = invocation.value("--output");
  clear_survey_folder(folder, invocation.has("--force"));

  SurveyWriter writer(folder, options.layout == SurveyLayout::table);
  const RandomStream random = RandomStream(options.seed).child("simulate");
  for (int index = 0; index < options.lenses; ++index) {
    MockLens mock = real ? simulate_like(*real, options.survey, random, index)
                         : simulate_lens(options.survey, random, index);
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
     "lenslag simulate -o lsst --preset lsst --lenses 500 --set simulate.cadence=3\n"
     "lenslag simulate -o twins --like J1001.rdb --carma 2,1 --set simulate.delays=120",
     {{"-o,--output", "folder for the light curves and truth.csv", Argument::Kind::value, true},
      {"--preset", "demo, lsst, or tdc1-rung0 to tdc1-rung4", Argument::Kind::value, false,
       "simulate.preset"},
      {"--lenses", "number of lenses", Argument::Kind::value, false, "simulate.lenses"},
      {"--seed", "seed of the survey", Argument::Kind::value, false, "simulate.seed"},
      {"--like", "a light-curve file whose times, errors and brightness the mocks take",
       Argument::Kind::value, false, "simulate.like"},
      {"--carma", "P,Q: a CARMA source instead of the damped random walk", Argument::Kind::value,
       false, "simulate.carma"},
      {"--force", "replace the survey in a folder that is not empty", Argument::Kind::flag}},
     true,
     run_simulate});

}  // namespace
}  // namespace lenslag
