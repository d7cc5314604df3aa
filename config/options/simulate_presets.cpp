#include <array>

#include "config/options/simulate.h"

namespace lenslag {
namespace {

// Seasons, season length, cadence and its scatter, as measured on the challenge's files.
constexpr std::array<CadenceOptions, 5> kRungCadences{
    {{5, 240, 3, 1}, {10, 120, 3, 1}, {5, 120, 3, 0}, {5, 120, 3, 1}, {10, 120, 6, 1}}};

std::string rung_preset_name(std::size_t rung) { return "tdc1-rung" + std::to_string(rung); }

// The populations follow the challenge's truth tables, and the depth its stated errors.
SurveyOptions challenge_survey(std::size_t rung) {
  SurveyOptions survey;
  survey.cadence = kRungCadences.at(rung);
  survey.bands.depths = {24};
  survey.population.images = {2};
  survey.population.delay = {8, 120};
  survey.population.magnitude = {19.6, 23.4};
  survey.population.magnitude_difference = {-0.8, 2.2};
  survey.quasar.amplitude = {0.056, 0.35};
  survey.quasar.timescale = {32, 1000};
  survey.microlensing.slow_amplitude = {0.03, 0.6};
  survey.microlensing.slow_timescale = 1500;
  survey.microlensing.fast_amplitude = {0.001, 0.02};
  survey.microlensing.fast_timescale = 100;
  survey.noise.unit = Unit::flux;
  survey.noise.depth_scatter = 0.35;
  survey.noise.error_floor = 0;
  survey.noise.contaminated_share = 0.1;
  survey.noise.error_factor = 1.1;
  survey.noise.calibration_error = 0.005;
  survey.noise.transparency_rate = 1;
  return survey;
}

// The wide survey: about 450 nights in ten years, at the depths of single visits.
SurveyOptions lsst_survey() {
  SurveyOptions survey;
  survey.cadence = {10, 180, 4, 3};
  survey.bands.names = {"u", "g", "r", "i", "z", "y"};
  survey.bands.shares = {0.07, 0.10, 0.22, 0.22, 0.20, 0.19};
  survey.bands.depths = {23.8, 24.5, 24.0, 23.4, 22.7, 22.0};
  survey.bands.colours = {0.5, 0.15, 0, -0.1, -0.2, -0.25};
  survey.population.images = {2, 2, 2, 2, 2, 2, 4};
  survey.population.delay = {8, 120};
  survey.population.magnitude = {20, 22.5};
  survey.population.magnitude_difference = {0, 1.5};
  survey.quasar.amplitude = {0.08, 0.3};
  survey.quasar.timescale = {200, 1500};  // a few hundred days at rest, seen from redshift 2
  survey.microlensing.slow_amplitude = {0.03, 0.4};
  survey.microlensing.slow_timescale = 1500;
  survey.microlensing.fast_amplitude = {0.001, 0.02};
  survey.microlensing.fast_timescale = 100;
  survey.noise.unit = Unit::flux;
  survey.noise.depth_scatter = 0.35;
  survey.noise.error_floor = 0.01;
  return survey;
}

}  // namespace

std::vector<std::string> preset_names() {
  std::vector<std::string> names{"demo", "lsst"};
  for (std::size_t rung = 0; rung < kRungCadences.size(); ++rung) {
    names.push_back(rung_preset_name(rung));
  }
  return names;
}

SimulateOptions preset_options(const std::string& preset) {
  SimulateOptions options;
  if (preset == options.preset) return options;
  options.preset = options.name = preset;
  options.lenses = 100;
  if (preset == "lsst") options.survey = lsst_survey();
  for (std::size_t rung = 0; rung < kRungCadences.size(); ++rung) {
    if (preset == rung_preset_name(rung)) options.survey = challenge_survey(rung);
  }
  return options;
}

}  // namespace lenslag
