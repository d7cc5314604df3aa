// The [simulate] options, and the presets that they start from.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "config/settings.h"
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
  SurveyOptions survey;
};

void declare_options(OptionTable& table, SimulateOptions& options);

std::vector<std::string> preset_names();
SimulateOptions preset_options(const std::string& preset);

// The chosen preset with the user's keys on top. Throws UsageError if keys contradict each other.
SimulateOptions simulate_options(const Settings& settings);

// Throws UsageError unless the lists and names in `options` suit these bands.
void check_bands(const BandOptions& options, const std::vector<std::string>& bands);

}  // namespace lenslag
