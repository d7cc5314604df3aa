#include <fmt/format.h>

#include "config/options/simulate.h"

namespace lenslag {
namespace {

constexpr Interval kEffectSizes{0, 10};

void declare_site(OptionTable& table, SurveyOptions& survey) {
  table.add("simulate.fewest_seasons", survey.cadence.fewest_seasons, {0, 100},
            "if positive, each lens has from this many seasons to simulate.seasons");
  table.add("simulate.nightly", survey.cadence.nightly,
            "move the visits into the nights of one site, and keep one in each");
  table.add("simulate.telescopes", survey.site.most_telescopes, {1, 20},
            "each lens is observed by from one to this many telescopes, in turn");
  table.add("simulate.seeing", survey.site.seeing, kEffectSizes,
            "median seeing in arcseconds; 0 leaves the seeing and its effects out");
  table.add("simulate.seeing_scatter", survey.site.seeing_scatter, {0, 1},
            "sd of the logarithm of the seeing");
}

void declare_lens_physics(OptionTable& table, SurveyOptions& survey) {
  table.add("simulate.separation", survey.population.separation, {0, 100},
            "diameter of the ring of images in arcseconds, LOW:HIGH");
  table.add("simulate.disc_lag", survey.quasar.disc_lag, {0.001, 100},
            "if given, the bands echo one curve through a thin disc with this mean lag in days at "
            "620 nm, LOW:HIGH");
  table.add("simulate.image_amplitude", survey.quasar.image_amplitude, kEffectSizes,
            "each image's factor on the source's variation, LOW:HIGH");
  table.add("simulate.host_light", survey.quasar.host_light, kEffectSizes,
            "each image's constant flux over the quasar's at 620 nm, LOW:HIGH");
  table.add("simulate.caustic_rate", survey.microlensing.caustic_rate, {0, 1},
            "caustic crossings an image and year");
  table.add("simulate.caustic_days", survey.microlensing.caustic_days, {0.1, 1e4},
            "days in which a caustic travels the disc's radius at 620 nm, LOW:HIGH");
  table.add("simulate.caustic_peak", survey.microlensing.caustic_peak, kEffectSizes,
            "height of a caustic crossing in magnitudes at 620 nm, LOW:HIGH");
}

void declare_systematics(OptionTable& table, SurveyOptions& survey) {
  SystematicsOptions& errors = survey.systematics;
  table.add("simulate.noise_scale", survey.noise.scale, kEffectSizes,
            "each lens's true noise over its stated errors, LOW:HIGH");
  table.add("simulate.tail_degrees", survey.noise.tail_degrees, {2.1, 1000},
            "if given, the noise is Student's t with these degrees of freedom, LOW:HIGH");
  table.add("simulate.telescope_offset", errors.telescope_offset, kEffectSizes,
            "sd in magnitudes of each curve's offset at each telescope");
  table.add("simulate.seeing_trend", errors.seeing_trend, kEffectSizes,
            "sd of each curve's slope against relative seeing at each telescope, in stated errors");
  table.add("simulate.flux_swap", errors.flux_swap, kEffectSizes,
            "sd of the flux that two coincident images swap, in stated errors, LOW:HIGH");
  table.add("simulate.red_noise", errors.red_noise, kEffectSizes,
            "sd of each curve's correlated noise, in stated errors, LOW:HIGH");
  table.add("simulate.red_timescale", errors.red_timescale, {0.001, 1e4},
            "timescale of the correlated noise in days");
}

std::optional<SkyPosition> parse_sky_position(std::string_view text) {
  if (text.empty()) return std::nullopt;
  const std::vector<std::string> words = OptionTable::split(text, ',');
  if (words.size() != 2) throw UsageError("it must be RA,DEC in degrees");
  return SkyPosition{OptionTable::parse_number(words[0], {0, 360}),
                     OptionTable::parse_number(words[1], {-90, 90})};
}

void declare_forecast(OptionTable& table, SimulateOptions& options) {
  FieldOptions& fields = options.fields;
  table.add("simulate.population", options.population,
            "a table of lensed images, from which the lenses are taken at random");
  table.add("simulate.visits", options.visits,
            "a table of visits or an OpSim database, instead of a drawn cadence");
  table.add("simulate.years", options.years, {0.01, 100},
            "write each lens as it is known after each of these numbers of years");
  table.add({"simulate.position",
             "RA,DEC in degrees of every lens; by default all over the visits' footprint",
             [&fields](std::string_view text) { fields.position = parse_sky_position(text); },
             [&fields] {
               const std::optional<SkyPosition>& place = fields.position;
               return place ? fmt::format("{},{}", place->ra, place->dec) : "";
             }});
  table.add("simulate.fields", fields.count, {1, 1e5},
            "number of places in the visits' footprint among which the lenses are shared");
  table.add("simulate.min_visits", fields.min_visits, {1, 1e6},
            "fewest visits of a place that counts as in the footprint");
  table.add("simulate.field_radius", fields.radius, {0.001, 90},
            "radius of the camera's field of view in degrees");
}

}  // namespace

void declare_realism(OptionTable& table, SimulateOptions& options) {
  declare_site(table, options.survey);
  declare_lens_physics(table, options.survey);
  declare_systematics(table, options.survey);
  declare_forecast(table, options);
}

}  // namespace lenslag
