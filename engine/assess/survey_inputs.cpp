#include "engine/assess/survey_inputs.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "config/options/read.h"
#include "io/read/catalog.h"
#include "io/survey/population_table.h"
#include "io/survey/visit_table.h"
#include "kernels/simulate/systematics.h"

namespace lenslag {
namespace {

using SimulateKeys = std::initializer_list<const char*>;

void refuse_keys(const Settings& settings, SimulateKeys names, std::string_view reason) {
  for (const char* name : names) {
    if (!settings.is_set(std::string("simulate.") + name)) continue;
    throw UsageError(fmt::format("option 'simulate.{}' {}", name, reason));
  }
}

void refuse_settled_keys(const Settings& settings, SimulateKeys names, std::string_view flag) {
  refuse_keys(settings, names, fmt::format("contradicts {}, whose file settles it", flag));
}

void refuse_schedule_keys(const Settings& settings, std::string_view flag) {
  refuse_settled_keys(
      settings,
      {"band_shares", "depth", "simultaneous_bands", "seasons", "fewest_seasons", "season_length",
       "cadence", "cadence_scatter", "nightly", "depth_scatter", "seeing_scatter"},
      flag);
}

// The mocks keep the seeing if it acts on them, and no other covariate.
void keep_acting_covariates(Lens& real, const SystematicsOptions& systematics) {
  const bool acts = systematics.seeing_trend > 0 || systematics.flux_swap.high > 0;
  for (auto k = std::ssize(real.covariates) - 1; k >= 0; --k) {
    if (acts && real.covariates[k] == kSimulatedSeeing) continue;
    real.covariates.erase(real.covariates.begin() + k);
    for (Curve& curve : real.curves) curve.covariates.erase(curve.covariates.begin() + k);
  }
}

Lens read_pattern(const SimulateOptions& options, const Settings& settings) {
  refuse_schedule_keys(settings, "--like");
  refuse_settled_keys(settings,
                      {"bands", "colours", "images", "magnitude", "magnitude_difference", "unit",
                       "error_floor", "telescopes", "seeing", "population", "visits"},
                      "--like");
  Lens real = read_lens_file(options.like, settings.get<ReadOptions>());
  const std::size_t delays = options.survey.population.fixed_delays.size();
  if (delays > 0 && delays + 1 != real.images.size()) {
    throw UsageError(fmt::format("option 'simulate.delays' makes {} images, but {} has {}",
                                 delays + 1, options.like, real.images.size()));
  }
  keep_acting_covariates(real, options.survey.systematics);
  if (real.telescopes.size() == 1) real.telescopes = {""};
  return real;
}

void load_population(SimulateOptions& options, const Settings& settings) {
  refuse_settled_keys(settings, {"delay_range", "delays", "magnitude", "magnitude_difference"},
                      "--population");
  PopulationOptions& population = options.survey.population;
  population.catalog = read_population(options.population);
  if (!population.catalog.front().positions.empty()) {
    refuse_settled_keys(settings, {"separation"}, "--population");
  }
  if (settings.is_set("simulate.images")) {
    std::erase_if(population.catalog, [&](const LensSystem& system) {
      return std::ranges::count(population.images, static_cast<double>(system.delays.size())) == 0;
    });
    if (population.catalog.empty()) {
      throw UsageError(fmt::format("option 'simulate.images' is {}, but {} has no such lens",
                                   fmt::join(population.images, ","), options.population));
    }
  }
  RandomStream order = RandomStream(options.seed).child("population");
  shuffle_items(population.catalog, order);
}

// Numbers the visits' bands as the survey does. A survey without named bands takes the table's.
void match_bands(VisitTable& table, SimulateOptions& options) {
  std::vector<std::string>& names = options.survey.bands.names;
  if (table.bands == std::vector<std::string>{""}) {
    if (names.size() <= 1) return;
    throw UsageError(fmt::format("{} has no column 'band' or 'filter', but the survey has {}",
                                 options.visits, fmt::join(names, ",")));
  }
  if (names.empty()) names = table.bands;
  check_names("simulate.bands", names);
  for (Pointing& pointing : table.pointings) {
    const std::string& band = table.bands[pointing.visit.band];
    pointing.visit.band = static_cast<int>(std::ranges::find(names, band) - names.begin());
    if (pointing.visit.band < std::ssize(names)) continue;
    throw UsageError(fmt::format(
        "{} has the band '{}', but the survey has {}; set simulate.bands and simulate.colours",
        options.visits, band, fmt::join(names, ",")));
  }
}

void load_visits(SimulateOptions& options, const Settings& settings) {
  refuse_schedule_keys(settings, "--visits");
  VisitTable table = read_visits(options.visits);
  match_bands(table, options);
  FieldOptions wanted = options.fields;
  if (!table.has_centres) {
    refuse_keys(settings, {"position", "fields", "min_visits", "field_radius"},
                fmt::format("needs the columns 'ra' and 'dec', which {} lacks", options.visits));
    wanted.min_visits = 1;
  }
  options.survey.fields =
      choose_fields(std::move(table.pointings), wanted, RandomStream(options.seed).child("fields"));
  if (options.survey.fields.empty()) {
    throw UsageError(fmt::format("{} has fewer than {} visits {}; see simulate.min_visits",
                                 options.visits, wanted.min_visits,
                                 wanted.position ? "at simulate.position" : "at every place"));
  }
}

}  // namespace

std::optional<Lens> load_survey_inputs(SimulateOptions& options, const Settings& settings) {
  BandOptions& bands = options.survey.bands;
  if (options.visits.empty()) {
    refuse_keys(settings, {"position", "fields", "min_visits", "field_radius"}, "needs --visits");
  }
  if (!options.like.empty()) {
    Lens real = read_pattern(options, settings);
    bands.shares = bands.depths = bands.colours = {1};  // a preset's lists go unused
    check_bands(bands, real.bands);
    return real;
  }
  if (!options.population.empty()) load_population(options, settings);
  if (!options.visits.empty()) {
    load_visits(options, settings);
    bands.shares = bands.depths = {1};
  }
  check_bands(bands, bands.names);
  return std::nullopt;
}

}  // namespace lenslag
