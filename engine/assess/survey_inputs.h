// The files that a mock survey is modelled on: real curves, a population, a schedule.
#pragma once

#include <optional>

#include "config/options/simulate.h"

namespace lenslag {

// Puts the tables that `options` names into `options.survey`, and returns the lens of
// `simulate.like`. Throws UsageError if a key contradicts a file, and InputError for a bad file.
std::optional<Lens> load_survey_inputs(SimulateOptions& options, const Settings& settings);

}  // namespace lenslag
