#include "engine/assess/mock_survey.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/assess/survey_inputs.h"
#include "io/survey/survey_writer.h"
#include "kernels/simulate/simulate.h"
#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

TruthColumns truth_columns(const SimulateOptions& options, const std::vector<std::string>& bands) {
  const SurveyOptions& survey = options.survey;
  TruthColumns columns{!options.years.empty(),
                       survey.systematics.flux_swap.high > 0,
                       !options.population.empty(),
                       {}};
  if (survey.quasar.disc_lag && bands.size() > 1) columns.lag_bands = bands;
  return columns;
}

}  // namespace

MockSurvey::MockSurvey(const Settings& settings)
    : options_(simulate_options(settings)), real_(load_survey_inputs(options_, settings)) {}

std::size_t MockSurvey::write(const std::filesystem::path& folder) const {
  SurveyWriter writer(folder, options_.layout == SurveyLayout::table,
                      truth_columns(options_, real_ ? real_->bands : options_.survey.bands.names));
  const RandomStream random = RandomStream(options_.seed).child("simulate");
  for (int index = 0; index < options_.lenses; ++index) {
    poll_interrupt();
    MockLens mock = real_ ? simulate_like(*real_, options_.survey, random, index)
                          : simulate_lens(options_.survey, random, index);
    mock.lens.name = fmt::format("{}_{:04}", options_.name, index + 1);
    if (options_.years.empty()) writer.add(mock);
    for (const double years : options_.years) {
      MockLens early = first_years(mock, years);
      early.lens.name += fmt::format("_y{}", years);
      writer.add(early, years);
    }
  }
  writer.finish();
  return options_.lenses * std::max<std::size_t>(options_.years.size(), 1);
}

}  // namespace lenslag
