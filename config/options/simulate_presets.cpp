#include <array>

#include "config/options/simulate.h"

namespace lenslag {
namespace {

// Seasons, season length, cadence and its scatter, as measured on the challenge's files.
constexpr std::array<CadenceOptions, 5> kRungCadences{
    {{5, 240, 3, 1}, {10, 120, 3, 1}, {5, 120, 3, 0}, {5, 120, 3, 1}, {10, 120, 6, 1}}};

std::string rung_preset_name(std::size_t rung) { return "tdc1-rung" + std::to_string(rung); }

// Matched to the quantiles of delay, brightness and changing flux ratio in the challenge's rung 0.
SurveyOptions wide_survey_lenses() {
  SurveyOptions survey;
  survey.population.delay = {8, 120};
  survey.population.magnitude = {19.3, 22.7};
  survey.population.magnitude_difference = {0.05, 2.15};
  survey.microlensing.slow_amplitude = {0.0005, 0.45};
  survey.microlensing.slow_timescale = 450;
  survey.microlensing.fast_amplitude = {0.0002, 0.02};
  survey.microlensing.fast_timescale = 100;
  survey.noise.unit = Unit::flux;
  survey.noise.depth_scatter = 0.38;
  return survey;
}

// The source follows the challenge's truth tables, and the depth its stated errors.
SurveyOptions challenge_survey(std::size_t rung) {
  SurveyOptions survey = wide_survey_lenses();
  survey.cadence = kRungCadences.at(rung);
  survey.bands.depths = {23.94};
  survey.population.images = {2};
  survey.quasar.amplitude = {0.056, 0.35};
  survey.quasar.timescale = {32, 1000};
  survey.noise.error_floor = 0;
  survey.noise.contaminated_share = 0.1;
  survey.noise.error_factor = 1.1;
  survey.noise.calibration_error = 0.005;
  survey.noise.transparency_rate = 1;
  return survey;
}

// The wide survey: about 450 nights in ten years, at the depths of single visits.
SurveyOptions lsst_survey() {
  SurveyOptions survey = wide_survey_lenses();
  survey.cadence = {10, 180, 4, 3};
  survey.bands.names = {"u", "g", "r", "i", "z", "y"};
  survey.bands.shares = {0.07, 0.10, 0.22, 0.22, 0.20, 0.19};
  survey.bands.depths = {23.8, 24.5, 24.0, 23.4, 22.7, 22.0};
  survey.bands.colours = {0.6, 0.25, 0.1, 0, -0.1, -0.15};
  survey.population.images = {2, 2, 2, 2, 2, 2, 4};
  survey.quasar.amplitude = {0.08, 0.3};
  survey.quasar.timescale = {200, 1500};  // a few hundred days at rest, seen from redshift 2
  survey.noise.error_floor = 0.01;
  return survey;
}

// Dedicated monitoring with 2 m telescopes. The sampling, errors, trends with seeing, tails and
// correlations span those of 15 lenses of Millon et al. (2020) and Dux et al. (2025).
SurveyOptions monitored_lenses() {
  SurveyOptions survey;
  survey.cadence = {4, 190, 1, 1.3, 1, true};
  survey.site.most_telescopes = 3;
  survey.site.seeing = 1.05;
  survey.bands.depths = {23.2};
  survey.population.images = {2, 4};
  survey.population.delay = {8, 160};
  survey.population.magnitude = {17.5, 20.3};
  survey.population.magnitude_difference = {0, 1.8};
  survey.quasar.amplitude = {0.06, 0.2};
  survey.quasar.timescale = {250, 650};
  survey.quasar.disc_lag = {2, 16};
  survey.quasar.image_amplitude = {0.8, 1.25};
  survey.quasar.host_light = {0, 0.2};
  survey.microlensing.slow_amplitude = {0.02, 0.25};
  survey.microlensing.slow_timescale = 1000;
  survey.microlensing.fast_amplitude = {0.001, 0.02};
  survey.microlensing.fast_timescale = 80;
  survey.noise.depth_scatter = 0.45;
  survey.noise.error_floor = 0.004;
  survey.noise.contaminated_share = 0.5;
  survey.noise.calibration_error = 0.005;
  survey.noise.scale = {0.5, 1.6};
  survey.noise.tail_degrees = {3.5, 20};
  survey.systematics = {0.015, 1, {0, 1.5}, {0, 0.5}};
  return survey;
}

// About 820 visits in ten years. Band u leads y by 0.6 to 6.5 days.
SurveyOptions rubin_survey() {
  SurveyOptions survey = lsst_survey();
  survey.cadence = {10, 180, 2.2, 3};
  survey.site.seeing = 0.9;
  survey.site.seeing_scatter = 0.2;
  survey.population.separation = {0.55, 3};
  survey.quasar.disc_lag = {0.46, 5};
  survey.quasar.host_light = {0, 0.2};
  survey.microlensing.slow_amplitude = {0.03, 0.4};
  survey.microlensing.slow_timescale = 1200;
  survey.microlensing.band_correlation = 0.97;
  survey.microlensing.caustic_rate = 0.03;
  survey.noise.depth_scatter = 0.3;
  survey.noise.calibration_error = 0.005;
  survey.systematics.flux_swap = {0.5, 2};
  return survey;
}

}  // namespace

std::vector<std::string> preset_names() {
  std::vector<std::string> names{"demo", "realistic", "rubin", "lsst"};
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
  if (preset == "realistic") options.survey = monitored_lenses();
  if (preset == "rubin") options.survey = rubin_survey();
  if (preset == "lsst") options.survey = lsst_survey();
  for (std::size_t rung = 0; rung < kRungCadences.size(); ++rung) {
    if (preset == rung_preset_name(rung)) options.survey = challenge_survey(rung);
  }
  return options;
}

}  // namespace lenslag
