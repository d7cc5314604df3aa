// When a mock lens is observed, by which telescope, and in what weather.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "kernels/simulate/survey_options.h"
#include "kernels/support/random.h"

namespace lenslag {

struct Schedule {
  std::vector<ScheduledVisit> visits;  // in order of time
  std::vector<std::string> telescopes{""};
};

// One of `options.fields` if there are any, else a drawn campaign.
Schedule draw_schedule(const SurveyOptions& options, std::size_t bands, const RandomStream& random);

// From a list that has one entry a band, or one for all.
double entry_for_band(const std::vector<double>& list, std::size_t band);

}  // namespace lenslag
