// The [simulate] options, and the presets that they start from.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "config/settings.h"
#include "kernels/simulate/fields.h"
#include "kernels/simulate/survey_options.h"

namespace lenslag {

enum class SurveyLayout { files, table };

struct SimulateOptions {
  std::string preset = "demo";
  int lenses = 8;
  std::uint64_t seed = 1;
  std::string name = "mock";
  SurveyLayout layout = SurveyLayout::files;
  std::string like;
  std::string population;
  std::string visits;
  FieldOptions fields;
  std::vector<double> years;  // none: the whole campaign
  SurveyOptions survey;
};

void declare_options(OptionTable& table, SimulateOptions& options);

// The part of them that real telescopes and real quasars add, and the tables of a forecast.
void declare_realism(OptionTable& table, SimulateOptions& options);

std::vector<std::string> preset_names();
SimulateOptions preset_options(const std::string& preset);

// The chosen preset with the user's keys on top. Throws UsageError if keys contradict each other.
SimulateOptions simulate_options(const Settings& settings);

// Throws UsageError unless the names are distinct, and safe in a file's name and a CSV cell.
void check_names(const std::string& key, const std::vector<std::string>& names);

// Throws UsageError unless the lists and names in `options` suit these bands.
void check_bands(const BandOptions& options, const std::vector<std::string>& bands);

}  // namespace lenslag
